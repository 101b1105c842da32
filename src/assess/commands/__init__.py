"""One folder per command: `schema.py` has its config keys, `work.py` does it, and `page.py` shows the result.

A command may use `fit` and no other command. `table.py` lists them all.
"""
