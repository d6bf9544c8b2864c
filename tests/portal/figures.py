import json
import re
from pathlib import Path

import plotly.graph_objects as go

import portal

STYLES = (Path(portal.__file__).parent / "static/css/base.css").read_text()


def checked(figure):
    """Refuse any property that Plotly lacks, and any colour that the style sheet does."""
    text = json.dumps(figure)
    assert all(f"{name}:" in STYLES for name in re.findall(r"var\((--[\w-]+)\)", text))
    return go.Figure(json.loads(re.sub(r'"(var|light-dark|color-mix)\([^"]+"', '"red"', text)))
