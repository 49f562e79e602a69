"""MATPOWER case files.

To read one, `statements` splits its MATLAB text, `expressions` and `script` evaluate it, `matrices` checks the result,
and `importer` makes a case of that. To write one, `exporter` gathers the matrices from `generators`, `branches` and
`dc_lines`. The names of the matrices' columns are in `indices`.
"""
