"""The HTML pages: one file each, which needs no network. Bokeh draws their charts in the browser."""
