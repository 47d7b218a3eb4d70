"""Books that outlive the server. docs/keeping.md says what is kept, and how a team shares it.

key.py       who gets in
database.py  the SQLite file, its transactions and its failures
packing.py   a book's data as bytes
entries.py   the rest of a study as entries, and a change to one of them
estimates.py the recommendation's figures, as a result that is kept
trials.py    the what-ifs that one person is trying
books.py     one person's hold on one book: saving, catching up, undoing
keeper.py    one tab's study, kept in step with its book or else in memory
history.py   a book's steps as its reader sees them
"""
