"""Admin pages, and guards for REST views and client calls."""
