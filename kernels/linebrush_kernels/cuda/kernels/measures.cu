// A statistic of each line, by a thread that adds from the left. measures.py defines each.
#include "common.cuh"

constexpr int STATISTIC_VALUE = 0;
constexpr int STATISTIC_CHANGE = 1;
constexpr int STATISTIC_RELATIVE_CHANGE = 2;
constexpr int STATISTIC_MEAN = 3;
constexpr int STATISTIC_DEVIATION = 4;
constexpr int STATISTIC_MINIMUM = 5;
constexpr int STATISTIC_MAXIMUM = 6;
constexpr int STATISTIC_PROJECTION = 7;
constexpr int STATISTIC_DISTANCE = 8;

KERNEL measure_ends(const float* __restrict__ values, i64 stride, int statistic, i64 start,
                    double start_fraction, i64 stop, double stop_fraction, double zero,
                    double* __restrict__ vector) {
    const i64 line = thread_number();
    if (line >= stride) return;
    const double first = value_at(values + line, stride, start, start_fraction);
    const double last = value_at(values + line, stride, stop, stop_fraction);
    double result = double_nan();
    if (statistic == STATISTIC_VALUE) result = last - zero;
    if (statistic == STATISTIC_CHANGE) result = last - first;
    if (statistic == STATISTIC_RELATIVE_CHANGE && first != zero) {
        result = 100 * (last - first) / fabs(first - zero);
    }
    vector[line] = result;
}

// `coefficients` has a reference and a weight for each of `count` samples from `start` on.
KERNEL measure_run(const float* __restrict__ values, i64 stride, int statistic, i64 start,
                   const double* __restrict__ coefficients, i64 count, double zero,
                   double* __restrict__ vector) {
    const i64 line = thread_number();
    if (line >= stride) return;
    u32 terms = 0;
    double first = 0, total = 0, squares = 0;
    double low = double_infinity(), high = -double_infinity();
#pragma unroll AHEAD
    for (i64 j = 0; j < count; j++) {
        const double value = values[(start + j) * stride + line] - coefficients[2 * j];
        if (!present(value)) continue;
        if (!terms++ && statistic == STATISTIC_DEVIATION) first = value;
        const double term = value - first;
        total += term * coefficients[2 * j + 1];
        squares += term * term;
        low = least(low, value);
        high = greatest(high, value);
    }
    const double mean = total / terms;
    double result = double_nan();
    if (statistic == STATISTIC_MEAN) result = mean - zero;
    if (statistic == STATISTIC_DEVIATION) result = sqrt(greatest(squares / terms - mean * mean, 0.0));
    if (statistic == STATISTIC_MINIMUM) result = low - zero;
    if (statistic == STATISTIC_MAXIMUM) result = high - zero;
    if (statistic == STATISTIC_PROJECTION) result = total;
    if (statistic == STATISTIC_DISTANCE) result = sqrt(squares / terms);
    vector[line] = terms ? result : double_nan();
}
