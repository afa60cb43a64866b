"""From panels to matplotlib figures. `pages` is the way in, and `kinds` has one module for each.

layout, legend, labels            What surrounds the plots.
heatmap, lines, marks             What is in them.
cells, ticks                      Where the cells lie, and the numbers beside them.
style, fonts, inset               The look, the user's choices about it, and their own Axes.
matrices, text                    One trial's matrices, and a heatmap for the terminal.
"""
