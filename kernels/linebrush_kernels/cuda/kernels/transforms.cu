// The operations of a chain, on a tile of float64 values: line i's value at sample j is
// tile[j * width + i]. A kernel has a thread for each result where results are independent, and
// else one for each line. The arithmetic is that of cpu/tiles.py, which explains it.
#include "collectives.cuh"

constexpr int CENTER = 0;
constexpr int STANDARDIZE = 1;
constexpr int MIN_MAX = 2;
constexpr int UNIT_NORM = 3;

constexpr int BIN_MEAN = 0;
constexpr int BIN_SUM = 1;
constexpr int BIN_MIN = 2;
constexpr int BIN_MAX = 3;

// One line of a tile.
struct TileLine {
    double* first;
    i64 width, samples;

    __device__ double& operator[](i64 sample) const { return first[sample * width]; }
};

struct LineTally {
    double origin, count, total, low, high;
};

// The total is about `origin` or, if that is NaN, about the line's first value.
DEVICE LineTally tally_of(TileLine y, double origin) {
    LineTally tally = {origin, 0, 0, double_infinity(), -double_infinity()};
    for (i64 j = 0; j < y.samples; j++) {
        const double value = y[j];
        if (!present(value)) continue;
        if (!present(tally.origin)) tally.origin = value;
        tally.count += 1;
        tally.total += value - tally.origin;
        tally.low = least(tally.low, value);
        tally.high = greatest(tally.high, value);
    }
    return tally;
}

DEVICE void divide_line(TileLine y, double unit, double gain) {
    if (!(fabs(unit) > 0 && fabs(unit) < double_infinity())) unit = double_nan();
    for (i64 j = 0; j < y.samples; j++) y[j] = y[j] / unit * gain;
}

// sum(weights[k] * (y[k] - y[0])) over a window.
DEVICE double weighted_rises(TileLine window, const double* weights) {
    const double first = window[0];
    double sum = 0;
    for (i64 k = 1; k < window.samples; k++) sum += weights[k] * (window[k] - first);
    return sum;
}

KERNEL tile_load(const float* __restrict__ values, i64 stride, i64 first_line, i64 width,
                 i64 samples, double* __restrict__ tile) {
    const i64 place = thread_number();
    if (place >= samples * width) return;
    tile[place] = values[place / width * stride + first_line + place % width];
}

KERNEL tile_slice(const double* __restrict__ tile, i64 width, i64 start, i64 samples,
                  double* __restrict__ results) {
    const i64 place = thread_number();
    if (place < samples * width) results[place] = tile[start * width + place];
}

KERNEL tile_log10(double* __restrict__ tile, i64 width, i64 samples) {
    const i64 place = thread_number();
    if (place >= samples * width) return;
    const double y = tile[place];
    if (!(y > 0 && y < double_infinity())) {
        tile[place] = double_nan();
        return;
    }
    const bool is_subnormal = y < 0x1p-1022;
    const i64 bits = __double_as_longlong(is_subnormal ? y * 0x1p54 : y);
    const i64 exponent = (bits - 0x3fe6a09e667f3bcdll) >> 52;
    const double mantissa = __longlong_as_double(bits - exponent * (1ll << 52));
    const double ratio = (mantissa - 1.0) / (mantissa + 1.0);
    const double square = ratio * ratio;
    double series = 0;
#pragma unroll
    for (int odd = 21; odd > 1; odd -= 2) series = (series + 2.0 / odd) * square;
    const double natural = 2.0 * ratio + series * ratio;
    const double power = is_subnormal ? exponent - 54 : exponent;
    tile[place] = power * 0x1.34413509f6p-2 +
                  (power * 0x1.9fef311f12b36p-42 + natural * 0x1.bcb7b1526e50ep-2);
}

KERNEL tile_normalise(double* __restrict__ tile, i64 width, i64 samples, int method) {
    if (thread_number() >= width) return;
    const TileLine y = {tile + thread_number(), width, samples};
    const LineTally tally = tally_of(y, double_nan());
    double origin = tally.origin, count = tally.count, shift = tally.total / tally.count;
    double unit = tally.high > tally.low && method != CENTER ? tally.high - tally.low : 1.0;
    if (method == MIN_MAX) {
        origin = tally.low;
        shift = 0;
    } else if (method == UNIT_NORM) {
        origin = shift = 0;
        count = 1;
        unit = greatest(-tally.low, tally.high);
    }
    if (method == STANDARDIZE || method == UNIT_NORM) {
        const double scale = 1.0 / unit;
        double squares = 0;
        for (i64 j = 0; j < samples; j++) {
            const double scaled = (y[j] - origin - shift) * scale;
            if (present(scaled)) squares += scaled * scaled;
        }
        if (squares > 0) unit *= sqrt(squares / count);
    }
    const double scale = 1.0 / unit;
    for (i64 j = 0; j < samples; j++) {
        const double centred = y[j] - origin - shift;
        y[j] = method == MIN_MAX ? centred / unit : centred * scale;
    }
}

KERNEL tile_divide_by_area(double* __restrict__ tile, i64 width, i64 samples,
                           const double* __restrict__ x) {
    if (thread_number() >= width) return;
    const TileLine y = {tile + thread_number(), width, samples};
    double total = 0;
    for (i64 j = 0; j + 1 < samples; j++) {
        const double area = (fabs(y[j]) + fabs(y[j + 1])) * ((x[j + 1] - x[j]) * 0.5);
        if (present(area)) total += area;
    }
    divide_line(y, total, 1.0);
}

// A negative `sample` stands for each line's first value.
KERNEL tile_rebase(double* __restrict__ tile, i64 width, i64 samples, i64 sample, double fraction) {
    if (thread_number() >= width) return;
    const TileLine y = {tile + thread_number(), width, samples};
    double base = sample < 0 ? tally_of(y, double_nan()).origin : y[sample];
    if (fraction != 0) base += (y[sample + 1] - base) * fraction;
    divide_line(y, base, 100.0);
}

// The first window's result goes to the row `lead`.
KERNEL tile_filter(double* __restrict__ tile, i64 width, i64 samples,
                   const double* __restrict__ weights, i64 window, double level, i64 lead,
                   double* __restrict__ results) {
    const i64 place = thread_number();
    if (place >= (samples - window + 1) * width) return;
    const TileLine y = {tile + place, width, window};
    results[lead * width + place] = weighted_rises(y, weights) + level * y[0];
}

// The window // 2 results from `first_row` on, from the curve fitted to the window at `start`.
KERNEL tile_filter_edge(double* __restrict__ tile, i64 width, i64 start, i64 window,
                        const double* __restrict__ fit, const double* __restrict__ basis, i64 terms,
                        double level, i64 first_row, double* __restrict__ results) {
    if (thread_number() >= width) return;
    const TileLine y = {tile + start * width + thread_number(), width, window};
    const TileLine edge = {results + first_row * width + thread_number(), width, window / 2};
    for (i64 row = 0; row < edge.samples; row++) edge[row] = 0;
    for (i64 term = 0; term < terms; term++) {
        const double coefficient = weighted_rises(y, fit + term * window);
        for (i64 row = 0; row < edge.samples; row++) {
            edge[row] += basis[row * terms + term] * coefficient;
        }
    }
    for (i64 row = 0; row < edge.samples; row++) edge[row] += level * y[0];
}

KERNEL tile_running_sum(double* __restrict__ tile, i64 width, i64 samples) {
    if (thread_number() >= width) return;
    const TileLine y = {tile + thread_number(), width, samples};
    double sum = 0;
    for (i64 j = 0; j < samples; j++) {
        if (present(y[j])) y[j] = sum += y[j];
    }
}

// `stacks` has the tile's shape. Each line stacks there the samples at which its baseline bends.
KERNEL tile_subtract_baseline(double* __restrict__ tile, i64 width, i64 samples,
                              const double* __restrict__ x, int hull, u32* __restrict__ stacks) {
    if (thread_number() >= width) return;
    const TileLine y = {tile + thread_number(), width, samples};
    const auto corner = [&](i64 number) -> u32& { return stacks[number * width + thread_number()]; };
    i64 count = 0;
    for (i64 j = 0; j < samples; j++) {
        if (!present(y[j])) continue;
        for (; count >= 2; count--) {
            const i64 left = corner(count - 2), middle = corner(count - 1);
            const double rise_to_middle = (y[middle] - y[left]) * (x[j] - x[left]);
            if (hull && rise_to_middle < (y[j] - y[left]) * (x[middle] - x[left])) break;
        }
        corner(count++) = j;
    }
    for (i64 number = 0; number + 1 < count; number++) {
        const i64 left = corner(number), right = corner(number + 1);
        const double start = y[left], rise = y[right] - start;
        for (i64 j = left; j < right; j++) {
            const double above = y[j] - start - rise * ((x[j] - x[left]) / (x[right] - x[left]));
            y[j] = hull && above < 0 ? 0 : above;
        }
    }
    if (count) y[corner(count - 1)] = 0;
}

KERNEL tile_subtract_curve(double* __restrict__ tile, i64 width, i64 samples,
                           const double* __restrict__ curve) {
    const i64 place = thread_number();
    if (place < samples * width) tile[place] -= curve[place / width];
}

KERNEL tile_bins(double* __restrict__ tile, i64 width, const i64* __restrict__ starts, i64 bins,
                 int method, double* __restrict__ results) {
    const i64 bin = thread_number() / width, line = thread_number() % width;
    if (bin >= bins) return;
    const TileLine y = {tile + starts[bin] * width + line, width, starts[bin + 1] - starts[bin]};
    const LineTally tally = tally_of(y, method == BIN_MEAN ? double_nan() : 0.0);
    const double result = method == BIN_MEAN  ? tally.origin + tally.total / tally.count
                          : method == BIN_SUM ? tally.total
                          : method == BIN_MIN ? tally.low
                                              : tally.high;
    results[thread_number()] = tally.count > 0 ? result : double_nan();
}

// Makes the tile resident, as operations.Chain defines it. `range` gathers the complement of the
// least result's key, the greatest's key and the number of gaps, and starts as zeros.
KERNEL tile_store(const double* __restrict__ tile, i64 width, i64 samples, double largest,
                  double offset, double factor, i64 first_line, i64 stride,
                  float* __restrict__ values, u64* __restrict__ range) {
    u64 low = 0, high = 0, gaps = 0;
    for (i64 place = thread_number(); place < samples * width; place += (i64)gridDim.x * BLOCK) {
        const double y = tile[place];
        float resident = float_nan();
        if (fabs(y) <= largest) {
            low = greatest(low, ~double_key(y));
            high = greatest(high, double_key(y));
            const double scaled = greatest(least((y - offset) * factor, 0x1p100), -0x1p100);
            resident = fabs(scaled) < 0x1p-126 ? 0.0f : (float)scaled;
        } else {
            gaps++;
        }
        values[place / width * stride + first_line + place % width] = resident;
    }
    low = block_greatest(low);
    high = block_greatest(high);
    gaps = block_sum(gaps);
    if (threadIdx.x == 0) {
        atomicMax(range, low);
        atomicMax(range + 1, high);
        atomicAdd(range + 2, gaps);
    }
}
