"""A bare Panel page with as many plots as the app opens on."""

import panel as pn
from bokeh.plotting import figure

plots = [figure(height=200, sizing_mode="stretch_width") for _ in range(4)]
for plot in plots:
    plot.line(list(range(40)), list(range(40)))
pn.Column(*plots, sizing_mode="stretch_width").servable()
