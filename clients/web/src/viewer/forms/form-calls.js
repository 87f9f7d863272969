// Generated from proto/ by `make stubs`.

export const FORM_CALLS = [
  "compare",
  "countGroups",
  "describeAxes",
  "describeForm",
  "export",
  "findOnMap",
  "fitAxes",
  "guide",
  "map",
  "nearest",
  "predict",
  "render",
  "rows",
  "select",
  "splitSelection",
  "summarizeClasses",
];
