"""Bytes in and out: encodings, folders and zips, and writing atomically."""
