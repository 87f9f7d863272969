// Fitted models, as models.py defines them, applied by a thread for each line. A warp reads the
// same part of a model at the same time, so those loads are broadcast.
#include "ieee.cuh"

constexpr int QUAD = 4;  // Dimensions in one load; the host pads with zeros to a multiple
constexpr int MOST_QUADS = 4;
constexpr int HELD_SCORES = 4;

struct alignas(16) Quad {
    float at[QUAD];
};

struct Projection {
    const i64* samples;
    const float* centre;
    const Quad* weights;
    i64 sample_count;
    bool hold;
};

struct Nearest {
    int point;  // -1 for none
    float distance;
};

// With the number of dimensions fixed, the coordinates stay in registers.
template <int quads>
DEVICE Nearest nearest_of(const float* own, i64 stride, const Projection& projection,
                          const Quad* points, int point_count) {
    float coordinates[quads][QUAD] = {};
    float deviation = 0;
    bool has_values = false;
#pragma unroll 4
    for (i64 j = 0; j < projection.sample_count; j++) {
        const float value = own[projection.samples[j] * stride];
        const float at_gap = projection.hold ? deviation : 0.0f;
        deviation = present(value) ? ieee_subtract(value, projection.centre[j]) : at_gap;
        has_values |= present(value);
#pragma unroll
        for (int q = 0; q < quads; q++) {
            const Quad weights = projection.weights[j * quads + q];
#pragma unroll
            for (int k = 0; k < QUAD; k++) {
                const float term = ieee_multiply(deviation, weights.at[k]);
                coordinates[q][k] = ieee_add(coordinates[q][k], term);
            }
        }
    }
    Nearest nearest = {-1, float_infinity()};
    if (!has_values) return nearest;
    for (int point = 0; point < point_count; point++) {
        float distance = 0;
#pragma unroll
        for (int q = 0; q < quads; q++) {
            const Quad other = points[point * quads + q];
#pragma unroll
            for (int k = 0; k < QUAD; k++) {
                const float difference = ieee_subtract(coordinates[q][k], other.at[k]);
                distance = ieee_add(distance, ieee_multiply(difference, difference));
            }
        }
        if (ieee_less(distance, nearest.distance)) nearest = {point, distance};
    }
    return nearest;
}

KERNEL nearest_prototypes(const float* __restrict__ values, i64 stride,
                          const i64* __restrict__ samples, i64 sample_count,
                          const float* __restrict__ centre, const float* __restrict__ weights,
                          int hold, const float* __restrict__ points, int point_count, int quads,
                          double* __restrict__ labels, double* __restrict__ distances) {
    const i64 line = thread_number();
    if (line >= stride) return;
    const Projection projection = {samples, centre, (const Quad*)weights, sample_count, hold != 0};
    const float* own = values + line;
    const Quad* others = (const Quad*)points;
    const Nearest nearest =
        quads == 1   ? nearest_of<1>(own, stride, projection, others, point_count)
        : quads == 2 ? nearest_of<2>(own, stride, projection, others, point_count)
        : quads == 3 ? nearest_of<3>(own, stride, projection, others, point_count)
                     : nearest_of<MOST_QUADS>(own, stride, projection, others, point_count);
    labels[line] = nearest.point < 0 ? double_nan() : nearest.point;
    distances[line] = nearest.point < 0 ? double_nan() : ieee_widen(nearest.distance);
}

KERNEL within_limits(const double* __restrict__ labels, const double* __restrict__ distances,
                     i64 stride, const double* __restrict__ limits, i64 limit_count,
                     u32* __restrict__ mask) {
    const i64 line = thread_number();
    if (line >= stride) return;
    const double label = labels[line], distance = distances[line];
    store_hit(mask, line, label >= 0 && label < limit_count && distance <= limits[(i64)label]);
}

KERNEL residuals(const float* __restrict__ values, i64 stride, i64 x_sample, i64 y_sample,
                 double x_offset, double x_scale, double c0, double c1, double c2,
                 double* __restrict__ vector) {
    const i64 line = thread_number();
    if (line >= stride) return;
    const double u = (values[x_sample * stride + line] - x_offset) * x_scale;
    vector[line] = values[y_sample * stride + line] - ((c2 * u + c1) * u + c0);
}

// A line's first few scores stay in registers, and any others are read again from the cache. The
// host repeats the last sample until there are at least HELD_SCORES.
KERNEL undominated(const float* __restrict__ values, i64 stride, const i64* __restrict__ samples,
                   const float* __restrict__ signs, i64 sample_count,
                   const float* __restrict__ points, i64 point_count, u32* __restrict__ mask) {
    const i64 line = thread_number();
    if (line >= stride) return;
    const auto score = [&](i64 j) { return values[samples[j] * stride + line] * signs[j]; };
    float held[HELD_SCORES];
    bool standing = true;
#pragma unroll
    for (int j = 0; j < HELD_SCORES; j++) standing &= present(held[j] = score(j));
    for (i64 j = HELD_SCORES; j < sample_count; j++) standing &= present(score(j));

    for (i64 point = 0; point < point_count && standing; point++) {
        const float* other = points + point * sample_count;
        bool better = false, worse = false;
        const auto compare = [&](float own, float theirs) {
            better |= ieee_less(theirs, own);
            worse |= ieee_less(own, theirs);
        };
#pragma unroll
        for (int j = 0; j < HELD_SCORES; j++) compare(held[j], other[j]);
        for (i64 j = HELD_SCORES; j < sample_count && !better; j++) compare(score(j), other[j]);
        standing = better || !worse;
    }
    store_hit(mask, line, standing);
}
