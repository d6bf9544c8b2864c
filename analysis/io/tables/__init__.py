"""Tables as people and spreadsheets save them, shared by every format that is one.

A reader calls `text.read_table`. A workbook's sheets have become text before it is asked.
"""
