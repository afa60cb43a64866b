"""Reading the matrices, points and edge lists that users bring.

Every line and column is used, is recognised as something that is not data (a note), or draws a
warning that names it and the flag that settles it. An edge list with a column that is not
understood is refused.

    inputs, kinds                        the two entry points, and which kind of input a file is
    content, unpack, parts, foreign      which format it has, and which part of it to read
    numpy_files, market, matlab          formats that hold a matrix
    matrix                               what those share
    text, cells, dialects, attributes    text as a Sheet: rows of cells
    workbook                             Excel as a Sheet
    shape_line, headings,
    numeric_headings, table              a Sheet as a block of numbers
    edge_rows, edge_columns, edges       a Sheet as a graph
    suspects, edge_doubts, similarity    doubts about what was read
    reading, sheet, columns, numerals    what they all share
"""
