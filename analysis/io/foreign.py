"""Name a file that no reader takes."""

import re

# By the first bytes. The names are those of the formats, and so are not translated.
_MARKS = {
    rb"(?s).{0,80}BUFR": "BUFR",
    rb"(?s).{0,20}(SDUS|NXUS)\d\d ": "NEXRAD Level III",
    rb"MRR \d{12} ": "Metek MRR",
    rb"\x0e\x03\x13\x01": "HDF4",
    rb"\0\0\x02\0[\x07\x08]": "Met Office Nimrod",
    rb"\0\0\x03\xf8\0\0\x37\x3e": "MDV",
    rb"(?i)ncols\s+\d+\s+nrows": "ESRI ASCII grid",
    rb"\0\0\x27\x0a": "Shapefile",
    rb"\x89PNG": "PNG",
    rb"\xff\xd8\xff": "JPEG",
    rb"GIF8[79]a": "GIF",
    rb"P[25]\s": "PGM",
    rb"%PDF": "PDF",
    rb"7z\xbc\xaf": "7-Zip",
    rb"Rar!": "RAR",
    rb"\x28\xb5\x2f\xfd": "Zstandard",
    rb"\x1f\x9d": "Unix compress (.Z)",
    rb"SQLite format 3": "SQLite, GeoPackage",
    rb"PAR1": "Parquet",
    rb"\x93NUMPY": "NumPy",
    rb"MATLAB \d": "MATLAB",
    rb'"TOB[123]"': "Campbell TOB",
    rb"HOBO[\x00-\x1f\x80-\xff]": "HOBOware",
    rb"version https://git-lfs": "Git LFS pointer",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html)": "HTML",
    rb"(\xef\xbb\xbf)?\s*<\?xml": "XML",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': "JSON",
}


def foreign_format(head: bytes) -> str:
    return next((name for mark, name in _MARKS.items() if re.match(mark, head)), "")
