"""A formula is smooth only piece by piece. `edges` finds where its pieces end, and `holding` makes those ends rows."""
