// Line density, as geometry.Raster defines it.
//
// A run of rows in a column is two marks: its weight where it opens, and minus that just past its
// end. So a steep line costs no more than a flat one. draw_marks collects a tile's marks in shared
// memory, and sum_marks adds them up each column. All of it is integer arithmetic.
#include "collectives.cuh"

constexpr int TILE_CELLS = 7680;  // 30 KB, so that two blocks fit on the smallest multiprocessor
constexpr int TILE_COLUMNS = 32;
constexpr int DENSITY_UNIT = 16777216;
constexpr float FARTHEST_ROW = 0x1p50f;
constexpr u32 NO_MARK = 1u << 31;  // Far from both ends of a word, so that cells seldom wrap

// Some columns and rows of a strip, which runs from a column with knots up to the next such column.
struct Tile {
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

// `parts` blocks share the listed lines of each tile. `image` starts as zeros.
KERNEL draw_marks(const float* __restrict__ values, i64 stride, const u32* __restrict__ lines,
                  i64 line_count, const i64* __restrict__ samples,
                  const double* __restrict__ fractions, i64 knot_count,
                  const i64* __restrict__ tiles, i64 parts, float bottom, float rows_per_y,
                  i64 height, int normalised, u64* __restrict__ image) {
    __shared__ u32 marks[TILE_CELLS];
    __shared__ double shares[TILE_COLUMNS + 1];
    const i64* of = tiles + blockIdx.x / parts * 8;
    const Tile tile = {of[0], of[1], of[2], of[3], of[4], of[5], of[6], of[7]};
    const int steps = (int)tile.steps, rows = (int)tile.rows;
    u64* corner = image + tile.first_column * height + tile.first_row;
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
    const auto cover = [&](int step, i64 low, i64 high) {
        if (high < 0) return;
        const u32 covered = (u32)least<i64>(high - low + 1, DENSITY_UNIT);
        const int weight = normalised ? DENSITY_UNIT / covered : 1;
        mark(step, greatest<i64>(low, 0), weight);
        mark(step, high + 1, -weight);
    };

    const bool has_knots = tile.first_step == 0;
    for (i64 i = blockIdx.x % parts * BLOCK + threadIdx.x; i < line_count; i += parts * BLOCK) {
        const float* own = values + lines[i];
        const auto row_of = [&](i64 knot) {
            return row_at(own, stride, samples[knot], fractions[knot], bottom, rows_per_y);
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
        const i64 start = (i64)latest;
        const double rise = (double)((i64)end - start);
        i64 enter = start + __double2ll_rd(rise * shares[0] + 0.5);
        for (int step = 0; step < steps; step++) {
            const i64 leave = start + __double2ll_rd(rise * shares[step + 1] + 0.5);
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
}

// A warp for each column.
KERNEL sum_marks(u64* __restrict__ image, i64 width, i64 height) {
    const i64 column = thread_number() / WARP;
    if (column >= width) return;
    u64* own = image + column * height;
    u64 below = 0;
    for (i64 start = 0; start < height; start += WARP) {
        const i64 row = start + lane();
        const u64 total = below + warp_scan(row < height ? own[row] : 0ull);
        if (row < height) own[row] = total;
        below = __shfl_sync(ALL_LANES, total, WARP - 1);
    }
}
