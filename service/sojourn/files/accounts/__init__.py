"""The four accounts that every reading of a file keeps: columns, rows, facts and answers.

No list of headings can be complete, but a reader always knows what it left unread and what it
made up. Whatever in those could change the answer gets a serious warning.
"""
