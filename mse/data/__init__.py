"""Reading users' tables, in the forms that people save them in."""
