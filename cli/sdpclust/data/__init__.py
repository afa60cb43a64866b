"""Reading the matrices, points and edge lists that users bring.

A file is read rightly, with a note of what was left out, or it is refused with the flag that
settles it. No doubt ends in a result.

    inputs, kinds, labels              the entry points, and which kind of input a file is
    content, foreign                   which format it has
    arrays, market, matlab             formats that hold a matrix
    text, workbook, graphs             formats that become a Sheet: rows of cells
    shape_line, headings, table        a Sheet as a block of numbers
    edge_rows, edge_columns, edges     a Sheet as a graph
    suspects, similarity               what the numbers may turn out to be
    reading, sheet, columns, numerals  what they all share
"""
