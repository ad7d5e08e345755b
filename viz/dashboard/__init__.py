"""The live dashboard, and our figures for Mesa's SolaraViz.

Only `page`, `forms` and `figure_view` import Solara. For the dashboard, `server` sets it up before they do.
"""
