"""The input files of other programs. JABBA's, CMSY's and SPiCT's columns are plain tables, and need nothing here."""
