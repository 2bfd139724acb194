"""One CDT or a book of them, and the fixings and curves that value them."""
