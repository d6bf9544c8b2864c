import plotly.graph_objects as go

from portal.charts.standalone import in_light_theme


def checked(figure):
    """Refuse any property that Plotly lacks, and any colour that the style sheet does."""
    return go.Figure(in_light_theme(figure))
