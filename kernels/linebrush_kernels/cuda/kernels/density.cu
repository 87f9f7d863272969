// Line density, as geometry.Raster defines it.
//
// A run of rows in a column is two marks: its weight where it opens, and minus that just past its
// end. So a steep line costs no more than a flat one. draw_marks collects a tile's marks in shared
// memory, and sum_marks adds them up each column. All of it is integer arithmetic.
//
// Among many lines, most segments of a strip have the same rise and first row as others. So
// draw_marks only counts those, at one atomic each instead of two for each column, and draw_counted
// draws each kind once. The counts are shaped (strips, layers, rises from -reach to reach, rows).
#include "collectives.cuh"

constexpr int TILE_CELLS = 7680;  // 30 KB, so that two blocks fit on the smallest multiprocessor
constexpr int TILE_COLUMNS = 32;
constexpr int DENSITY_UNIT = 16777216;
constexpr int COUNT_FROM_LINES_A_ROW = 32;  // With fewer, too few segments are alike
constexpr int LEAST_LINES_A_PART = 4096;  // Fewer do not repay clearing and merging a tile
constexpr float FARTHEST_ROW = 0x1p50f;
constexpr u32 NO_MARK = 1u << 31;  // Far from both ends of a word, so that cells seldom wrap

// Some columns and rows of a strip, which runs from a column with knots up to the next such column.
struct Tile {
    i64 strip;
    i64 first_knot, next_knot;  // The strip's first knot, and that of the next strip
    i64 strip_width, first_step, steps;  // Steps are columns, counted from the strip's first
    i64 first_column, first_row, rows;
};

// NaN at a gap.
DEVICE float row_at(const float* own, i64 stride, i64 sample, double fraction, float bottom,
                    float rows_per_y) {
    const float scaled = fraction == 0 ? (own[sample * stride] - bottom) * rows_per_y : 0.0f;
    float row = floorf(scaled);
    if (scaled == 0) {  // Between samples, or perhaps a subnormal that was flushed
        const double above = single(value_at(own, stride, sample, fraction) - bottom);
        row = (float)floor(single(above * rows_per_y));
    }
    return row > FARTHEST_ROW ? FARTHEST_ROW : row < -FARTHEST_ROW ? -FARTHEST_ROW : row;
}

// The lines of a layer, in the list that all layers share.
struct Layer {
    i64 start, size;
};

DEVICE Layer layer_of(const u64* sizes, i64 number) {
    i64 start = 0;
    for (i64 earlier = 0; earlier < number; earlier++) start += sizes[earlier];
    return {start, (i64)sizes[number]};
}

// Appends a layer to the list, with a thread for each word. `sizes` starts as zeros. A warp's lines
// stay in order, so that their values are read together; the order of warps changes no sum.
// It also clears the counts and the marks, which saves two launches.
KERNEL list_drawn(const u32* __restrict__ mask, const u32* __restrict__ erased, int is_banded,
                  const u32* __restrict__ ones, const u32* __restrict__ twos,
                  const u32* __restrict__ fours, const u32* __restrict__ eights, i64 words,
                  i64 layer, u32* __restrict__ lines, i8* __restrict__ weights, u64* sizes,
                  u32* __restrict__ counts, i64 count_cells, u64* __restrict__ marks,
                  i64 mark_cells) {
    for_each_index(count_cells, [&](i64 cell) { counts[cell] = 0; });
    for_each_index(mark_cells, [&](i64 cell) { marks[cell] = 0; });
    const i64 word = thread_number();
    u32 bits = word < words ? mask[word] ^ erased[word] : 0;
    if (bits && is_banded) bits &= ones[word] | twos[word] | fours[word] | eights[word];
    const u32 through = warp_scan((u32)__popc(bits));
    i64 place = 0;
    if (lane() == WARP - 1) {
        for (i64 earlier = 0; earlier < layer; earlier++) place += sizes[earlier];
        place += atomicAdd(sizes + layer, (u64)through);
    }
    place = __shfl_sync(ALL_LANES, place, WARP - 1) + through - __popc(bits);
    for (; bits && place < words * WARP; bits &= bits - 1, place++) {
        const int bit = __ffs(bits) - 1;
        const auto has = [&](const u32* plane) { return (int)(plane[word] >> bit & 1); };
        const int band = is_banded ? has(ones) + 2 * has(twos) + 4 * has(fours) + 8 * has(eights) : 1;
        lines[place] = (u32)(word * WARP + bit);
        weights[place] = (i8)(has(mask) ? band : -band);
    }
}

// What a run adds to each of its rows.
DEVICE int run_weight(i64 low, i64 high, bool normalised) {
    return normalised ? DENSITY_UNIT / (u32)least<i64>(high - low + 1, DENSITY_UNIT) : 1;
}

// The row at which a segment enters a column, this share of the way along its strip.
DEVICE i64 row_along(i64 start, double rise, double share) {
    return start + __double2ll_rd(rise * share + 0.5);
}

// `parts` tasks share the lines of each tile and layer, and the blocks take tasks in turn. `image`,
// shaped (layers, width, height), and `counts` start as zeros. With a reach of 0 nothing is counted.
LARGE_KERNEL draw_marks(const float* __restrict__ values, i64 stride, const u32* __restrict__ lines,
                        const i8* __restrict__ weights, const u64* __restrict__ sizes, i64 layer_count,
                        const i64* __restrict__ samples, const double* __restrict__ fractions,
                        i64 knot_count, const i64* __restrict__ tiles, i64 first_tile, i64 stop_tile,
                        i64 parts, float bottom, float rows_per_y, int reach, u32* counts, i64 width,
                        i64 height, int normalised, u64* __restrict__ image) {
    __shared__ u32 marks[TILE_CELLS];
    __shared__ double shares[TILE_COLUMNS + 1];
    const Tile* all_tiles = (const Tile*)tiles;
    const i64 tasks_a_part = (stop_tile - first_tile) * layer_count;
    for (i64 task = blockIdx.x; task < tasks_a_part * parts; task += gridDim.x) {
        const i64 part = task / tasks_a_part, number = task % layer_count;
        const Layer layer = layer_of(sizes, number);
        const i64 used_parts = least(parts, (layer.size + LEAST_LINES_A_PART - 1) / LEAST_LINES_A_PART);
        if (part >= used_parts) continue;
        const Tile tile = all_tiles[first_tile + task % tasks_a_part / layer_count];
        const int steps = (int)tile.steps, rows = (int)tile.rows;
        u64* corner = image + (number * width + tile.first_column) * height + tile.first_row;
        for (int cell = threadIdx.x; cell < steps * rows; cell += BLOCK) marks[cell] = NO_MARK;
        if ((int)threadIdx.x <= steps) {
            shares[threadIdx.x] = (double)(tile.first_step + threadIdx.x) / tile.strip_width;
        }
        __syncthreads();

        // Shared atomics are fast on 32 bits only, so the rare carry goes straight to the image.
        const auto mark = [&](int step, i64 row, int amount) {
            row -= tile.first_row;
            if (row < 0 || row >= rows) return;
            const i64 sum = (i64)atomicAdd(&marks[step * rows + (int)row], (u32)amount) + amount;
            if (sum != (u32)sum) atomicAdd(corner + step * height + row, (u64)(sum - (u32)sum));
        };
        const bool has_knots = tile.first_step == 0;
        const bool is_counting = reach && layer.size >= COUNT_FROM_LINES_A_ROW * height &&
                                 tile.strip_width > 1 && tile.next_knot == tile.first_knot + 1;
        const i64 table = (tile.strip - all_tiles[first_tile].strip) * layer_count + number;
        const i64 stop = least(layer.start + layer.size, stride);
        for (i64 i = layer.start + part * BLOCK + threadIdx.x; i < stop; i += used_parts * BLOCK) {
            const float* own = values + lines[i];
            const int times = weights[i];
            const auto row_of = [&](i64 knot) {
                return row_at(own, stride, samples[knot], fractions[knot], bottom, rows_per_y);
            };
            const auto cover = [&](int step, i64 low, i64 high) {
                if (high < 0) return;
                const int weight = times * run_weight(low, high, normalised);
                mark(step, greatest<i64>(low, 0), weight);
                mark(step, high + 1, -weight);
            };
            const float end = tile.next_knot < knot_count ? row_of(tile.next_knot) : float_nan();
            float latest = float_nan(), low = latest, high = latest;
            for (i64 knot = has_knots ? tile.first_knot : tile.next_knot - 1; knot < tile.next_knot;
                 knot++) {
                const float row = row_of(knot);
                if (present(latest) && !present(row)) cover(0, (i64)low, (i64)high);
                // Comparisons with NaN fail, so a gap ends a run and the next value starts one.
                latest = row;
                low = least(row, low);
                high = greatest(row, high);
            }
            if (!present(latest)) continue;
            if (!present(end)) {
                if (has_knots) cover(0, (i64)low, (i64)high);
                continue;
            }
            const bool is_inside = least(latest, end) >= 0 && greatest(latest, end) < height;
            if (is_counting && is_inside && end - latest >= -reach && end - latest <= reach) {
                const i64 rise_number = table * (2 * reach + 1) + reach + (int)(end - latest);
                // Of a strip's tiles, the first counts for all.
                if (has_knots && tile.first_row == 0) {
                    atomicAdd(counts + rise_number * height + (int)latest, (u32)times);
                }
                continue;
            }
            const i64 start = (i64)latest;
            const double rise = (double)((i64)end - start);
            i64 enter = row_along(start, rise, shares[0]);
            for (int step = 0; step < steps; step++) {
                const i64 leave = row_along(start, rise, shares[step + 1]);
                i64 lowest = least(enter, leave + 1), highest = greatest(enter, leave - 1);
                if (has_knots && step == 0) {
                    lowest = least(lowest, (i64)low);
                    highest = greatest(highest, (i64)high);
                }
                cover(step, lowest, highest);
                enter = leave;
            }
        }
        __syncthreads();

        for (int cell = threadIdx.x; cell < steps * rows; cell += BLOCK) {
            const i64 amount = (i64)marks[cell] - NO_MARK;
            if (amount) atomicAdd(corner + cell / rows * height + cell % rows, (u64)amount);
        }
        __syncthreads();  // The next task clears the marks.
    }
}

// Draws the counts of some strips into the marks, and clears them. `lefts` are all strips' columns.
KERNEL draw_counted(const u64* __restrict__ sizes, i64 layer_count, const i64* __restrict__ lefts,
                    i64 first_strip, i64 strips, int reach, u32* __restrict__ counts, i64 width,
                    i64 height, int normalised, u64* __restrict__ image) {
    const Layer last = layer_of(sizes, layer_count - 1);
    if (last.start + last.size < COUNT_FROM_LINES_A_ROW * height) return;
    const i64 rises = 2 * reach + 1;
    for_each_index(strips * layer_count * rises * height, [&](i64 cell) {
        const int count = (int)counts[cell];
        if (!count) return;
        counts[cell] = 0;
        const i64 start = cell % height, table = cell / height / rises;
        const double rise = (double)(cell / height % rises - reach);
        const i64 strip = first_strip + table / layer_count;
        const i64 strip_width = lefts[strip + 1] - lefts[strip];
        u64* column = image + (table % layer_count * width + lefts[strip]) * height;
        i64 enter = start;
        for (i64 step = 1; step <= strip_width; step++, column += height) {
            const i64 leave = row_along(start, rise, (double)step / strip_width);
            const i64 low = least(enter, leave + 1), high = greatest(enter, leave - 1);
            const i64 weight = (i64)count * run_weight(low, high, normalised);
            atomicAdd(column + low, (u64)weight);
            if (high + 1 < height) atomicAdd(column + high + 1, (u64)-weight);
            enter = leave;
        }
    });
}

// A warp takes a column at a time.
KERNEL sum_marks(u64* __restrict__ image, i64 columns, i64 height) {
    const i64 warps = (i64)gridDim.x * BLOCK / WARP;
    for (i64 column = thread_number() / WARP; column < columns; column += warps) {
        u64* own = image + column * height;
        u64 below = 0;
        for (i64 start = 0; start < height; start += WARP) {
            const i64 row = start + lane();
            const u64 total = below + warp_scan(row < height ? own[row] : 0ull);
            if (row < height) own[row] = total;
            below = __shfl_sync(ALL_LANES, total, WARP - 1);
        }
    }
}
