"""The book's figures. Each function returns a matplotlib figure, for `vgpd.book.show`."""
