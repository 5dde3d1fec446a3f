"""The one way to read and write a table: encodings, sheets, numbers and periods."""
