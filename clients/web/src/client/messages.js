// Generated from proto/ by `make web-types`.

/**
 * Lines that cross the stroke with a segment that is about perpendicular to it on screen.
 * @typedef {object} AngleBrush
 * @property {number} x0 The stroke's start, in x units.
 * @property {number} y0 The stroke's start, in y units.
 * @property {number} x1 The stroke's end, in x units.
 * @property {number} y1 The stroke's end, in y units.
 * @property {number} [openness] Degrees from the perpendicular, inclusive; 90 is any crossing. Default: 15.
 * @property {View} [view] The screen on which angles are measured. Default: the whole data on a square.
 */

/**
 * Lines by a range of a numeric or date attribute, or by categories of any attribute.
 * @typedef {object} AttributeBrush
 * @property {string} name The attribute's name.
 * @property {number} [min] Inclusive. Default: no lower bound.
 * @property {number} [max] Inclusive. Default: no upper bound.
 * @property {string[]} [categories] Lines with any of these values. One that no line has selects nothing.
 * @property {boolean} [missing] Also select the lines that have no value.
 */

/**
 * What a line's value on one axis may be: in any of the intervals, or any of the categories.
 * @typedef {object} AxisRanges
 * @property {string} axis In a parallel dataset the axis's name, or else its number; in a series, a sample's x.
 * @property {Interval[]} [intervals] In the axis's own units.
 * @property {string[]} [categories] For a categorical axis.
 */

/**
 * A box. Its corners come in any order, and it may have no width or height.
 * @typedef {object} Box
 * @property {number} x0 One side, in x units, inclusive.
 * @property {number} x1 The other side, in x units, inclusive.
 * @property {number} y0 One side, in y units, inclusive.
 * @property {number} y1 The other side, in y units, inclusive.
 */

/**
 * A set of lines. x and y are the data's own units in a series dataset (dates are seconds since
 * 1970, UTC), and axis number and 0..1 in a parallel one. All bounds are inclusive.
 * @typedef {object} Brush
 * @property {Box} [rectangle] Lines that touch the box anywhere, also between samples.
 * @property {Box} [timebox] Lines that stay inside y0..y1, without a gap, over all of x0..x1 that the data covers.
 * @property {AngleBrush} [angle] Lines that cross a stroke at about a right angle.
 * @property {PercentileBrush} [percentile] A share of the lines, those nearest to a point.
 * @property {DrawBrush} [draw] Lines that follow a drawn polyline.
 * @property {LengthBrush} [length] Lines about as long as those in a box.
 * @property {ParallelBrush} [parallel] Lines that rise and fall like those in a box, at any level.
 * @property {LassoBrush} [lasso] Lines that touch a polygon.
 * @property {SimilarBrush} [similar] The lines most like a line or a sketch.
 * @property {RangesBrush} [ranges] Lines within given intervals on given axes.
 * @property {AttributeBrush} [attribute] Lines by an attribute.
 * @property {LinesBrush} [lines] Lines by index or id.
 */

/**
 * One frame: any of the calls below, at least one, answered together.
 * @typedef {object} BrushRequest
 * @property {number} [sequence] Any number; the reply repeats it.
 * @property {SelectRequest} [select] A recipe to run.
 * @property {FindNearestRequest} [nearest] A point whose nearest line is wanted.
 * @property {RenderRequest} [render] An image to draw.
 */

/**
 * The answers to one frame, or its error.
 * @typedef {object} BrushResponse
 * @property {number} sequence That of the request.
 * @property {SelectResponse} [select] The answer to `select`.
 * @property {FindNearestResponse} [nearest] The answer to `nearest`.
 * @property {RenderResponse} [render] The answer to `render`.
 * @property {ErrorMessage} [error] Set instead of any answer if the frame failed.
 */

/**
 * A run of distances.
 * @typedef {object} Cluster
 * @property {number} size The number of lines.
 * @property {number} min The least distance, inclusive.
 * @property {number} max The greatest distance, inclusive.
 * @property {number} mean The mean distance.
 * @property {boolean} kept Whether the step kept it.
 */

/**
 * What a pixel's colour tells.
 * @typedef {"COLOR_BY_UNSPECIFIED" | "COLOR_BY_DENSITY" | "COLOR_BY_DISTANCE" | "density" | "distance"} ColorBy
 */

/**
 * Colour maps. Each changes steadily in lightness, so it reads with any colour vision.
 * @typedef {"COLORMAP_UNSPECIFIED" | "COLORMAP_VIRIDIS" | "COLORMAP_MAGMA" | "COLORMAP_CIVIDIS" | "COLORMAP_BLUES" | "COLORMAP_ORANGES" | "COLORMAP_GRAYS" | "viridis" | "magma" | "cividis" | "blues" | "oranges" | "grays"} Colormap
 */

/**
 * Lines over shared x positions.
 * @typedef {object} Dataset
 * @property {string} name The name that requests use.
 * @property {DatasetKind} kind Series or parallel coordinates.
 * @property {number} lineCount The number of lines.
 * @property {number} sampleCount The number of samples in each line, gaps included.
 * @property {string} version Changes whenever the dataset is replaced.
 * @property {number[]} x The increasing position of each sample. Left out of lists of datasets.
 * @property {Variable} [xAxis] The x range that brushes use.
 * @property {Variable} [yAxis] The y range that brushes use: the data's own, or 0..1 for parallel coordinates.
 * @property {Variable[]} axes For parallel coordinates, the axis at each sample. Left out of lists of datasets.
 * @property {Variable[]} attributes What is known of each line besides its samples.
 * @property {string} idName The column that ids came from; empty if they are row numbers or had no name.
 * @property {boolean} hasIds Whether lines have ids of their own. If not, a line's id is its index.
 * @property {number} gapFraction The share of values that are gaps, from 0 to 1.
 * @property {string} description What the data is and where it came from; may be empty.
 * @property {string[]} warnings What the user should know about the way the file was read.
 * @property {ReadingChoice[]} reading How the file was read, and which option overrides each choice.
 */

/**
 * How the samples of a line relate to each other.
 * @typedef {"DATASET_KIND_UNSPECIFIED" | "DATASET_KIND_SERIES" | "DATASET_KIND_PARALLEL" | "series" | "parallel"} DatasetKind
 */

/**
 * What 01/02/03 means.
 * @typedef {"DATE_ORDER_UNSPECIFIED" | "DATE_ORDER_DAY_FIRST" | "DATE_ORDER_MONTH_FIRST" | "DATE_ORDER_YEAR_FIRST" | "day_first" | "month_first" | "year_first"} DateOrder
 */

/**
 * The character before a number's fraction. The other one may mark thousands.
 * @typedef {"DECIMAL_MARK_UNSPECIFIED" | "DECIMAL_MARK_POINT" | "DECIMAL_MARK_COMMA" | "point" | "comma"} DecimalMark
 */

/**
 * Asks for a dataset to be deleted.
 * @typedef {object} DeleteDatasetRequest
 * @property {string} dataset The dataset's name.
 */

/**
 * The dataset is gone.
 * @typedef {Record<string, never>} DeleteDatasetResponse
 */

/**
 * Lines near a drawn polyline, over the samples in its x range that they have.
 * @typedef {object} DrawBrush
 * @property {Point[]} points The polyline, taken in the order of x. Points with the same x count as their mean.
 * @property {number} [tolerance] The greatest root mean square distance, in y units, inclusive. Default: 5% of the y range.
 */

/**
 * What to make of several values for one line at one x.
 * @typedef {"DUPLICATES_UNSPECIFIED" | "DUPLICATES_MEAN" | "DUPLICATES_SUM" | "DUPLICATES_FIRST" | "DUPLICATES_LAST" | "mean" | "sum" | "first" | "last"} Duplicates
 */

/**
 * The bounds of a set of lines, in y units; NaN where none has a value.
 * @typedef {object} Envelope
 * @property {number[]} min The least value at each sample.
 * @property {number[]} max The greatest value at each sample.
 */

/**
 * Why a request failed. REST answers `{"error": Error}`. gRPC sets the status and its details, and
 * sends this message in the trailer `linebrush-error-bin`. A stream sends it as a reply.
 * @typedef {object} ErrorMessage
 * @property {number} code The HTTP status code.
 * @property {string} status The canonical status, such as INVALID_ARGUMENT.
 * @property {string} reason A stable code for programs, such as DATASET_NOT_FOUND.
 * @property {string} message For people: what is wrong, where, and what to do.
 * @property {string} field The field or option at fault, such as `steps[0].add.percentile.percent`; empty if none is.
 * @property {string[]} choices Values of that field that would settle an ambiguity; empty for other errors.
 */

/**
 * What an export holds.
 * @typedef {"EXPORT_CONTENT_UNSPECIFIED" | "EXPORT_CONTENT_IDS" | "EXPORT_CONTENT_INDICES" | "EXPORT_CONTENT_MASK" | "EXPORT_CONTENT_ROWS" | "ids" | "indices" | "mask" | "rows"} ExportContent
 */

/**
 * The kind of file that an export is.
 * @typedef {"EXPORT_FORMAT_UNSPECIFIED" | "EXPORT_FORMAT_CSV" | "EXPORT_FORMAT_PARQUET" | "EXPORT_FORMAT_ARROW" | "EXPORT_FORMAT_NPY" | "csv" | "parquet" | "arrow" | "npy"} ExportFormat
 */

/**
 * A recipe, and the file to make of its result.
 * @typedef {object} ExportRequest
 * @property {string} dataset The dataset's name.
 * @property {Step[]} [steps] The recipe. None selects nothing; a lone `invert` selects all lines.
 * @property {ExportContent} [content] Default: rows.
 * @property {ExportFormat} [format] Default: CSV.
 */

/**
 * One part of an exported file.
 * @typedef {object} ExportResponse
 * @property {string} chunk The file's bytes, at most a megabyte in each message.
 * @property {string} contentType The file's media type. Only in the first message.
 * @property {string} filename A name to save the file under. Only in the first message.
 */

/**
 * A point on screen.
 * @typedef {object} FindNearestRequest
 * @property {string} dataset The dataset's name.
 * @property {number} x In x units.
 * @property {number} y In y units.
 * @property {View} [view] The screen on which distance is measured. Default: the whole data on a square.
 * @property {number} [radius] How far to look, in pixels, inclusive. Default: any distance.
 * @property {Step[]} [steps] Look only among the lines that this recipe selects. Default: among all.
 */

/**
 * The nearest line; of equally near ones, that with the lowest index.
 * @typedef {object} FindNearestResponse
 * @property {Line} [line] Absent if no line is in reach.
 * @property {number} pixels Its distance from the point.
 * @property {Record<string, string>} attributes Its attributes by name, as text. Missing ones are left out.
 */

/**
 * Asks for one dataset.
 * @typedef {object} GetDatasetRequest
 * @property {string} dataset The dataset's name.
 */

/**
 * One dataset.
 * @typedef {object} GetDatasetResponse
 * @property {Dataset} [dataset] Its description.
 */

/**
 * Asks about the server.
 * @typedef {Record<string, never>} GetInfoRequest
 */

/**
 * About the server.
 * @typedef {object} GetInfoResponse
 * @property {string} version The version of linebrush.
 * @property {string} backend Where datasets are resident: `cpu` or `cuda`.
 * @property {string} device The hardware in use, for people.
 * @property {Record<string, number>} limits Each limit by the name of its setting, such as `max_steps`.
 * @property {boolean} readOnly Whether the caller's token is a read-only one, which cannot upload or delete.
 */

/**
 * The lines that share a value of the attribute.
 * @typedef {object} Group
 * @property {string} name The value.
 * @property {number} size The number of lines.
 * @property {number} [envelopeMean] The mean over samples of normalised max - min; absent if the group has no values.
 * @property {number} [envelopeDeviation] The standard deviation over samples of the same.
 */

/**
 * Distances in equal bins from the least to the greatest. Empty for an empty selection.
 * @typedef {object} Histogram
 * @property {number[]} edges One more than there are bins. A bin includes its lower edge, and the last its upper edge too.
 * @property {number[]} counts Selected lines in each bin.
 * @property {number[]} datasetCounts Lines of the whole dataset in each bin, which is what `grow` draws from.
 */

/**
 * How an image is encoded.
 * @typedef {"IMAGE_FORMAT_UNSPECIFIED" | "IMAGE_FORMAT_PNG" | "IMAGE_FORMAT_NPY" | "png" | "npy"} ImageFormat
 */

/**
 * What a reply should hold besides the count. The median, envelope, histogram and distances are
 * those of the selection that the last step refined or, if that step is no refinement, of the
 * result.
 * @typedef {object} Include
 * @property {boolean} [indices] The selected indices, in pages.
 * @property {boolean} [ids] The selected ids, in pages.
 * @property {boolean} [bitmap] The whole selection as bits.
 * @property {boolean} [median] The median line.
 * @property {boolean} [envelope] The least and greatest value at each sample.
 * @property {boolean} [histogram] The histogram of distances from the median line.
 * @property {number} [histogramBins] The histogram's number of bins. Default: 50.
 * @property {boolean} [distances] Each selected line's distance from the median line, in pages.
 * @property {number} [polylines] Up to this many selected lines, with their values. Of a larger selection it is a random sample that changes as little as it can when the selection does. Default: none.
 */

/**
 * A closed interval.
 * @typedef {object} Interval
 * @property {number} [min] Inclusive. Default: no lower bound.
 * @property {number} [max] Inclusive. Default: no upper bound.
 */

/**
 * Swaps selected and unselected lines.
 * @typedef {Record<string, never>} Invert
 */

/**
 * Clusters the distances, the same way on every run, and keeps some of the clusters.
 * @typedef {object} KMeansRefinement
 * @property {number} [k] The number of clusters; fewer distinct distances give fewer. Default: 3.
 * @property {number[]} [keep] The clusters to keep, numbered from 0, the nearest. Default: [0].
 */

/**
 * Lines that touch a polygon, its outline included. Where it overlaps itself, even-odd applies.
 * @typedef {object} LassoBrush
 * @property {Point[]} points The corners, in order. The last is joined to the first.
 */

/**
 * Which lines an image shows.
 * @typedef {"LAYER_UNSPECIFIED" | "LAYER_BOTH" | "LAYER_SELECTION" | "LAYER_CONTEXT" | "both" | "selection" | "context"} Layer
 */

/**
 * Where the lines are in a table.
 * @typedef {"LAYOUT_UNSPECIFIED" | "LAYOUT_ROWS" | "LAYOUT_COLUMNS" | "LAYOUT_LONG" | "rows" | "columns" | "long"} Layout
 */

/**
 * Lines of the whole dataset whose total variation is near that of the seed lines.
 * @typedef {object} LengthBrush
 * @property {Box} seed The seed lines are those that touch this box.
 * @property {number} [tolerance] The greatest difference from the middle of the seeds' range of total variation, in y units, inclusive. Default: half that range, which includes every seed line.
 */

/**
 * One line.
 * @typedef {object} Line
 * @property {number} index Its index, from 0.
 * @property {string} id Its id.
 * @property {number[]} values Its value at each sample as it is resident (float32 precision), in y units; NaN at gaps.
 * @property {number} [distance] Its distance from the median line, if a histogram or distances were asked for too.
 */

/**
 * The lines named in any of these ways.
 * @typedef {object} LinesBrush
 * @property {number[]} [indices] Indices, from 0.
 * @property {string[]} [ids] Ids. One that several lines share selects them all.
 * @property {string} [bitmap] One bit for each line of the dataset, least significant first.
 */

/**
 * Asks for a page of datasets.
 * @typedef {object} ListDatasetsRequest
 * @property {number} [pageSize] The most datasets to list. Default: 1,000.
 * @property {string} [pageToken] The `next_page_token` of the previous page.
 */

/**
 * A page of datasets.
 * @typedef {object} ListDatasetsResponse
 * @property {Dataset[]} datasets The datasets, in the order of their names.
 * @property {string} nextPageToken Empty on the last page.
 */

/**
 * Names the groups.
 * @typedef {object} MeasureGroupsRequest
 * @property {string} dataset The dataset's name.
 * @property {string} attribute An attribute, each of whose values is a group.
 */

/**
 * The groups' measures.
 * @typedef {object} MeasureGroupsResponse
 * @property {Group[]} groups The groups, in the order of their values.
 * @property {Overlap[]} overlaps Each pair of groups, once.
 */

/**
 * Two recipes.
 * @typedef {object} MeasureSelectionRequest
 * @property {string} dataset The dataset's name.
 * @property {Step[]} [steps] The selection.
 * @property {Step[]} goal The lines that should have been selected.
 */

/**
 * How far they agree. The ratios run from 0 to 1.
 * @typedef {object} MeasureSelectionResponse
 * @property {number} truePositives Lines selected and in the goal.
 * @property {number} falsePositives Lines selected but not in the goal.
 * @property {number} falseNegatives Lines in the goal but not selected.
 * @property {number} trueNegatives Lines in neither.
 * @property {number} accuracy The share of all lines on which they agree.
 * @property {number} [precision] The share of the selection that is in the goal; absent if nothing is selected.
 * @property {number} [recall] The share of the goal that is selected; absent if the goal is empty.
 * @property {number} [jaccard] The intersection over the union; absent if both are empty.
 */

/**
 * How a line's steps y[j+1] - y[j] are compared with the reference line's.
 * @typedef {"METRIC_UNSPECIFIED" | "METRIC_SLOPES" | "METRIC_ENDPOINTS" | "slopes" | "endpoints"} Metric
 */

/**
 * How easily two groups are confused.
 * @typedef {object} Overlap
 * @property {string} first One group's name.
 * @property {string} second The other's.
 * @property {number} [overlap] The two Bayes misclassification rates of equally likely Gaussians fitted at each sample, summed and averaged over samples: 0 is apart, 1 is alike. Absent if they share no sample.
 */

/**
 * Lines of the whole dataset whose steps are like those of the seed lines.
 * @typedef {object} ParallelBrush
 * @property {Box} seed The seed lines are those that touch this box.
 * @property {number} [tolerance] The greatest distance, in y units, inclusive. Default: the 90th percentile among the seeds.
 * @property {Reference} [reference] Default: mean.
 * @property {Metric} [metric] Default: slopes.
 */

/**
 * The ceil(percent / 100 * p) lines nearest to y at x, of the p lines present there. Ties go to
 * the lower index.
 * @typedef {object} PercentileBrush
 * @property {number} x In x units.
 * @property {number} y In y units.
 * @property {number} percent From 0 to 100.
 */

/**
 * A point on the plot.
 * @typedef {object} Point
 * @property {number} x In x units.
 * @property {number} y In y units.
 */

/**
 * Keeps the lines with min <= distance <= max.
 * @typedef {object} RangeRefinement
 * @property {number} [min] Inclusive. Default: no lower bound.
 * @property {number} [max] Inclusive. Default: no upper bound.
 * @property {boolean} [grow] Take the lines from the whole dataset, not only from the selection.
 */

/**
 * Lines that meet the condition on every named axis.
 * @typedef {object} RangesBrush
 * @property {AxisRanges[]} axes The conditions.
 */

/**
 * Overrides of how a file is read. In REST each is a query parameter. A column is given by its
 * name or, if no column has that name, by its number from 1.
 * @typedef {object} ReadOptions
 * @property {DatasetKind} [kind] Series or parallel coordinates. Default: recognised from the file.
 * @property {Layout} [layout] A line in each row, a line in each column, or a sample in each row. Default: recognised.
 * @property {string} [sheet] The sheet of a workbook, array of an .npz or file in a .zip. Default: the one with the data.
 * @property {string} [encoding] The text encoding, such as cp1251. Default: as marked, else UTF-8, else Windows-1252.
 * @property {string} [separator] One character, or comma, semicolon, tab, pipe or space. Default: recognised.
 * @property {DecimalMark} [decimal] The decimal mark. Default: recognised.
 * @property {number} [skipRows] How many rows stand above the table, empty ones included. Default: recognised.
 * @property {number} [headerRows] How many header rows the table has; 0 for none. Default: recognised.
 * @property {string[]} [missing] Words or numbers that mean a missing value, such as -999, besides the usual ones.
 * @property {DateOrder} [dateOrder] What a date such as 01/02/03 starts with. Default: recognised, or else asked for.
 * @property {string} [timeZone] The zone of times that name none, such as Europe/Oslo. Default: UTC.
 * @property {string[]} [idColumns] The column of ids, or several that make an id together. Default: recognised.
 * @property {string} [xColumn] The column that x runs down, in the columns and long layouts. Default: recognised.
 * @property {string[]} [valueColumns] The columns that hold the samples; one in the long layout. Default: recognised.
 * @property {string[]} [attributeColumns] Columns that describe a line and are not samples of it. Default: recognised.
 * @property {boolean} [labels] Whether a table without a header has a column of numbers that are labels. Default: recognised.
 * @property {number} [maxGap] Break lines between samples more than this far apart, in x units or seconds. Default: never.
 * @property {Duplicates} [duplicates] How to merge different values for one line at one x. Default: ask.
 * @property {number} [resample] Put long data on this many evenly spaced x positions; 0 for never. Default: if it is too large.
 * @property {string[]} [logAxes] The axes of parallel coordinates that are logarithmic. Default: none.
 */

/**
 * One decision that was made while reading a file.
 * @typedef {object} ReadingChoice
 * @property {string} option The field of ReadOptions that overrides it, by its JSON name.
 * @property {string} value The value that was used, written as the option takes it.
 * @property {string} explanation The decision in plain words.
 */

/**
 * Which line stands for the seeds.
 * @typedef {"REFERENCE_UNSPECIFIED" | "REFERENCE_MEAN" | "REFERENCE_MEDIAN" | "mean" | "median"} Reference
 */

/**
 * Chooses lines by their distance from the median line of the selection so far: the sum of squared
 * differences in normalised units over the samples both have, scaled up to all samples.
 * @typedef {object} Refinement
 * @property {RangeRefinement} [range] By a range of distances.
 * @property {KMeansRefinement} [kmeans] By clusters of distances.
 */

/**
 * What to draw, and how.
 * @typedef {object} RenderRequest
 * @property {string} dataset The dataset's name.
 * @property {Step[]} [steps] The selection. None: all lines.
 * @property {number} [width] In pixels. Default: the view's width, or 1,000.
 * @property {number} [height] In pixels. Default: the view's height, or 500.
 * @property {View} [view] The ranges at the image's edges, inclusive; a reversed one mirrors it. Default: the whole data.
 * @property {Layer} [layer] Default: both.
 * @property {Weighting} [weighting] Default: count.
 * @property {Shading} [shading] Default: log.
 * @property {Colormap} [colormap] Default: viridis.
 * @property {ColorBy} [colorBy] Default: density.
 * @property {Theme} [theme] Default: light.
 * @property {boolean} [transparent] Leave empty pixels transparent. The selection layer always does.
 * @property {ImageFormat} [format] Default: PNG.
 */

/**
 * An image.
 * @typedef {object} RenderResponse
 * @property {string} image The encoded image.
 * @property {string} contentType `image/png`, or `application/octet-stream` for .npy.
 * @property {View} [view] The ranges and size that it shows, with every default filled in.
 * @property {number} count The number of lines in its top layer.
 * @property {number} maxDensity The greatest density in its top layer.
 * @property {string} datasetVersion The version of the dataset that was drawn.
 */

/**
 * How numbers along an axis, or in an attribute, are to be understood.
 * @typedef {"SCALE_UNSPECIFIED" | "SCALE_LINEAR" | "SCALE_LOG" | "SCALE_DATE" | "SCALE_CATEGORICAL"} Scale
 */

/**
 * A recipe, and what to tell about its result.
 * @typedef {object} SelectRequest
 * @property {string} dataset The dataset's name.
 * @property {Step[]} [steps] The recipe. None selects nothing.
 * @property {Include} [include] Default: only the count.
 * @property {number} [pageSize] The most indices, ids and distances in one reply. Default: 1,000,000.
 * @property {string} [pageToken] The `next_page_token` of the previous reply to the same recipe.
 */

/**
 * The result of a recipe.
 * @typedef {object} SelectResponse
 * @property {number} count The number of lines selected.
 * @property {number} lineCount The number of lines in the dataset.
 * @property {string} datasetVersion The version of the dataset that answered.
 * @property {StepReport[]} reports One report for each step.
 * @property {number[]} indices This page of the selected indices, from 0, ascending.
 * @property {string[]} ids This page of the selected ids, in the order of their indices.
 * @property {number[]} distances This page of the selected lines' distances, in the same order; NaN for a line without one.
 * @property {string} nextPageToken Empty on the last page.
 * @property {string} bitmap One bit for each line of the dataset, least significant first.
 * @property {number[]} median The median at each sample, in y units; NaN where no line has a value.
 * @property {Envelope} [envelope] The envelope.
 * @property {Histogram} [histogram] The histogram of distances.
 * @property {Line[]} polylines Selected lines, by ascending index: all of them, or a sample if there are fewer than `count`.
 */

/**
 * How density becomes a place on the colour map.
 * @typedef {"SHADING_UNSPECIFIED" | "SHADING_LINEAR" | "SHADING_LOG" | "SHADING_EQUALIZED" | "linear" | "log" | "equalized"} Shading
 */

/**
 * The lines with the least mean square distance from a target, over the samples both have. Give
 * exactly one of `line`, `id` and `points`. Ties go to the lower index.
 * @typedef {object} SimilarBrush
 * @property {number} [line] The target line's index. It counts among the nearest itself.
 * @property {string} [id] The target line's id.
 * @property {Point[]} [points] A sketch, read like the points of the draw brush.
 * @property {number} count How many lines to select.
 */

/**
 * One step of a recipe, which starts from nothing selected.
 * @typedef {object} Step
 * @property {Brush} [add] The union with a brush.
 * @property {Brush} [remove] The difference from a brush.
 * @property {Brush} [keep] The intersection with a brush.
 * @property {Invert} [invert] All the other lines.
 * @property {Refinement} [refine] A part chosen by distance from the median line.
 */

/**
 * What one step did.
 * @typedef {object} StepReport
 * @property {number} count The number of lines selected after it.
 * @property {number} [tolerance] For draw, length and parallel: the tolerance used, in y units. For similar: the root mean square distance of the farthest line selected.
 * @property {Interval} [extent] For percentile: the y range reached.
 * @property {Cluster[]} clusters For kmeans: the clusters, nearest first.
 */

/**
 * The page that an image is meant for. Denser pixels stand out more from it.
 * @typedef {"THEME_UNSPECIFIED" | "THEME_LIGHT" | "THEME_DARK" | "light" | "dark"} Theme
 */

/**
 * One message of an upload.
 * @typedef {object} UploadDatasetRequest
 * @property {UploadHeader} [header] The first message, and only that.
 * @property {string} [chunk] The next bytes of the file; about a megabyte is a good size.
 */

/**
 * The outcome of an upload.
 * @typedef {object} UploadDatasetResponse
 * @property {Dataset} [dataset] The dataset, ready to be brushed.
 */

/**
 * What precedes a file's bytes. In REST each field is a query parameter.
 * @typedef {object} UploadHeader
 * @property {string} name The dataset's name: up to 200 characters, without slashes or control characters.
 * @property {string} [filename] The file's name, as a hint of its format. Default: the format is recognised from the content.
 * @property {ReadOptions} [options] Overrides of how the file is read.
 * @property {string} [description] What the data is and where it came from.
 * @property {string} [path] A file on the server to read instead; then no bytes follow. It must lie under a directory that the server was given with --allow-dir, and may be relative to one.
 */

/**
 * A quantity: x, y, an axis of parallel coordinates, or an attribute of each line.
 * @typedef {object} Variable
 * @property {string} name Its name in the file; empty if it had none.
 * @property {Scale} scale How its numbers are to be understood.
 * @property {number} [min] The least value; absent if there are no values.
 * @property {number} [max] The greatest value; absent if there are no values.
 * @property {string[]} categories The categories. An attribute lists only the first 1,000; `category_count` has their number.
 * @property {number} categoryCount How many categories there are.
 */

/**
 * What is on screen, which decides angles and distances in pixels.
 * @typedef {object} View
 * @property {number} [x0] The left edge, in x units. Default: the first sample.
 * @property {number} [x1] The right edge, in x units. Default: the last sample.
 * @property {number} [y0] The bottom edge, in y units. Default: the least value.
 * @property {number} [y1] The top edge, in y units. Default: the greatest value.
 * @property {number} [width] In pixels. Default: 1,000.
 * @property {number} [height] In pixels. Default: 1,000.
 */

/**
 * What a line adds to a pixel.
 * @typedef {"WEIGHTING_UNSPECIFIED" | "WEIGHTING_COUNT" | "WEIGHTING_ARC_LENGTH" | "count" | "arc_length"} Weighting
 */

export {};
