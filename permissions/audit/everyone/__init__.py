"""Questions about everyone, put once for all who are alike, and in short slices."""
