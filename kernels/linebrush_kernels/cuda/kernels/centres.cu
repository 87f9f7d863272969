// k-means on whole lines: each line's nearest centre, and the lines as cuML takes them.
#include "common.cuh"

constexpr int CENTRES_A_PASS = 8;  // Their sums stay in registers while a line is read once.

// `centres` has a row for each of the `count` samples, padded to whole passes.
KERNEL nearest_centres(const float* __restrict__ values, i64 stride,
                       const i64* __restrict__ samples, i64 count,
                       const double* __restrict__ centres, i64 centre_count, i64 row_size,
                       double* __restrict__ vector) {
    const i64 line = thread_number();
    if (line >= stride) return;
    double nearest = double_nan();
    double least_sum = double_infinity();
    for (i64 first = 0; first < centre_count; first += CENTRES_A_PASS) {
        double sums[CENTRES_A_PASS] = {};
        bool has_value = false;
        for (i64 j = 0; j < count; j++) {
            const double value = values[samples[j] * stride + line];
            if (!present(value)) continue;
            has_value = true;
#pragma unroll
            for (int k = 0; k < CENTRES_A_PASS; k++) {
                const double difference = value - centres[j * row_size + first + k];
                sums[k] += difference * difference;
            }
        }
#pragma unroll
        for (int k = 0; k < CENTRES_A_PASS; k++) {
            if (has_value && first + k < centre_count && sums[k] < least_sum) {
                least_sum = sums[k];
                nearest = first + k;
            }
        }
    }
    vector[line] = nearest;
}

// A thread for each value of the result, which is line-major. A gap takes the value of the line's
// nearest centre; `centres` has a row for each centre.
KERNEL gather_centred(const float* __restrict__ values, i64 stride,
                      const u32* __restrict__ lines, i64 line_count,
                      const i64* __restrict__ samples, i64 count,
                      const double* __restrict__ nearest, const double* __restrict__ centres,
                      const double* __restrict__ origin, double unit, float* __restrict__ points) {
    const i64 place = thread_number();
    if (place >= line_count * count) return;
    const i64 line = lines[place / count];
    const i64 j = place % count;
    double value = values[samples[j] * stride + line];
    if (!present(value)) {
        value = present(nearest[line]) ? centres[(i64)nearest[line] * count + j] : origin[j];
    }
    points[place] = (float)((value - origin[j]) / unit);
}
