"""Stage one: what each variable says that it is. Its rules are the tables in `names`, `words` and
`phases`.
"""
