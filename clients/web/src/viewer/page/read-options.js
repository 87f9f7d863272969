// Generated from proto/ by `make stubs`.

/** @type {Record<string, { choices: string[], list: boolean, help: string }>} */
export const READ_OPTIONS = {
  kind: {"choices": ["series", "parallel"], "list": false, "help": "Series or parallel coordinates. Default: recognised from the file."},
  layout: {"choices": ["rows", "columns", "long"], "list": false, "help": "A line in each row, a line in each column, or a sample in each row. Default: recognised."},
  sheet: {"choices": [], "list": false, "help": "The sheet of a workbook, array of an .npz or file in a .zip. Default: the one with the data."},
  encoding: {"choices": [], "list": false, "help": "The text encoding, such as cp1251. Default: as marked, else UTF-8, else Windows-1252."},
  separator: {"choices": [], "list": false, "help": "One character, or comma, semicolon, tab, pipe or space. Default: recognised."},
  decimal: {"choices": ["point", "comma"], "list": false, "help": "The decimal mark. Default: recognised."},
  skipRows: {"choices": [], "list": false, "help": "How many rows stand above the table, empty ones included. Default: recognised."},
  headerRows: {"choices": [], "list": false, "help": "How many header rows the table has; 0 for none. Default: recognised."},
  missing: {"choices": [], "list": true, "help": "Words or numbers that mean a missing value, such as -999, besides the usual ones."},
  dateOrder: {"choices": ["day_first", "month_first", "year_first"], "list": false, "help": "What a date such as 01/02/03 starts with. Default: recognised, or else asked for."},
  timeZone: {"choices": [], "list": false, "help": "The zone of times that name none, such as Europe/Oslo. Default: UTC."},
  idColumns: {"choices": [], "list": true, "help": "The column of ids, or several that make an id together. Default: recognised."},
  xColumn: {"choices": [], "list": false, "help": "The column that x runs down, or the dimension that it runs along. Default: recognised."},
  valueColumns: {"choices": [], "list": true, "help": "The columns that hold the samples. In long data each is a variable, and * takes all that the question about them offers. Default: recognised."},
  attributeColumns: {"choices": [], "list": true, "help": "Columns that describe a line and are not samples of it. Default: recognised."},
  labels: {"choices": ["true", "false"], "list": false, "help": "Whether a table without a header has a column of numbers that are labels. Default: recognised."},
  maxGap: {"choices": [], "list": false, "help": "Break lines between samples more than this far apart, in x units or seconds. Default: never."},
  duplicates: {"choices": ["mean", "sum", "first", "last"], "list": false, "help": "How to merge different values for one line at one x. Default: ask."},
  resample: {"choices": [], "list": false, "help": "Put long data on this many evenly spaced x positions; 0 for never. Default: if it is too large."},
  logAxes: {"choices": [], "list": true, "help": "The axes of parallel coordinates that are logarithmic. Default: none."},
  footerRows: {"choices": [], "list": false, "help": "How many rows of totals or notes end the file, empty ones left uncounted. Default: recognised."},
  variables: {"choices": [], "list": true, "help": "Variables of the same lines: names for the last axis of a 3-D array, or the arrays of a file or columns of a table that each hold one; * takes all of those. Default: as the file says."},
  fold: {"choices": ["day", "week", "year"], "list": false, "help": "Cut series over dates into a line for each day, week or year. Default: leave them whole."},
  foldTimeZone: {"choices": [], "list": false, "help": "The zone whose clock and calendar fold them. Default: the zone of times that name none."},
};
