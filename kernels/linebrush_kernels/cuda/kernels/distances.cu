// A number for each line, by a thread that adds from the left, as every back end does.
#include "common.cuh"

KERNEL sample_values(const float* __restrict__ values, i64 stride, i64 sample,
                     double* __restrict__ vector) {
    const i64 line = thread_number();
    if (line < stride) vector[line] = values[sample * stride + line];
}

KERNEL vertical_distances(const float* __restrict__ values, i64 stride, i64 sample,
                          double fraction, double y, double* __restrict__ vector) {
    const i64 line = thread_number();
    if (line >= stride) return;
    vector[line] = fabs(value_at(values + line, stride, sample, fraction) - y);
}

KERNEL screen_distances(const float* __restrict__ values, i64 stride, i64 first,
                        const double* __restrict__ offsets, i64 count, double y, double scale,
                        double* __restrict__ vector) {
    const i64 line = thread_number();
    if (line >= stride) return;
    const auto height_at = [&](i64 j) { return (values[(first + j) * stride + line] - y) * scale; };
    double nearest = double_infinity(), height = count ? height_at(0) : 0;
    for (i64 j = 0; j < count; j++) {
        const i64 following = least(j + 1, count - 1);
        const double next = height_at(following), rise = next - height;
        const double x = offsets[j], run = offsets[following] - x;
        const double along = -(x * run + height * rise) / (run * run + rise * rise);
        // Without a foot inside the segment, its ends count: this one now, the other next.
        const bool inside = along > 0 && along < 1;
        const double across = inside ? x + along * run : x;
        const double up = inside ? height + along * rise : height;
        nearest = least(nearest, across * across + up * up);
        height = next;
    }
    vector[line] = nearest < double_infinity() ? nearest : double_nan();
}

struct Sum {
    double total = 0;
    u32 terms = 0;

    __device__ void add(double term) {
        if (!present(term)) return;
        total += term;
        terms++;
    }
};

// `reference` covers `count` samples from `first` on.
KERNEL square_distances(const float* __restrict__ values, i64 stride, i64 first,
                        const double* __restrict__ reference, i64 count, double scale,
                        double* __restrict__ vector) {
    const i64 line = thread_number();
    if (line >= stride) return;
    Sum sum;
#pragma unroll AHEAD
    for (i64 j = 0; j < count; j++) {
        const double difference = values[(first + j) * stride + line] - reference[j];
        sum.add(difference * difference);
    }
    vector[line] = sum.terms ? sum.total / sum.terms * scale : double_nan();
}

KERNEL step_distances(const float* __restrict__ values, i64 stride,
                      const double* __restrict__ steps, i64 count, int keep_signs,
                      double* __restrict__ vector) {
    const i64 line = thread_number();
    if (line >= stride) return;
    Sum sum;
    double left = values[line];
#pragma unroll AHEAD
    for (i64 j = 0; j < count; j++) {
        const double right = values[(j + 1) * stride + line];
        const double difference = right - left - steps[j];
        sum.add(keep_signs ? difference : fabs(difference));
        left = right;
    }
    vector[line] = !sum.terms ? double_nan() : keep_signs ? fabs(sum.total) : sum.total / sum.terms;
}

KERNEL total_variations(const float* __restrict__ values, i64 stride, i64 sample_count,
                        double* __restrict__ vector) {
    const i64 line = thread_number();
    if (line >= stride) return;
    Sum sum;
    double left = double_nan();
    bool has_values = false;
#pragma unroll AHEAD
    for (i64 j = 0; j < sample_count; j++) {
        const float right = values[j * stride + line];
        has_values |= present(right);
        sum.add(fabs(right - left));
        left = right;
    }
    vector[line] = has_values ? sum.total : double_nan();
}
