"""From sweeps to what there is to draw. Nothing here runs a user's code.

table, cells, series        A row for each trial, a row for each cell, and one solver's of both.
choice, select              What the user asked for, and keeping just that.
panels, splitting           One plot of some series. A solver's `settings` may be its axes.
gather, sections            Finding sweeps, and listing their panels under headings.
standings, compare          Solvers on the same instances.
frame, tallies              Trials as a user gets them: as a DataFrame, and counted in words.

The statistics are in intervals, crossing, profile, boundary, scaling, prediction and curves.
"""
