"""Text tables as people and spreadsheets save them, shared by every format that is one."""
