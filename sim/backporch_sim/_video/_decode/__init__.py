"""`decode`: turns a capture of a converter's pins into a picture."""
