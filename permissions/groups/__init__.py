"""Groups and guilds: their members, titles and channels."""
