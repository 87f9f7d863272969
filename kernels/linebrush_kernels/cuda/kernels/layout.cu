// Between the host's line-major arrays and the resident, sample-major one.
#include "common.cuh"

// A block turns one 32 x 32 tile in shared memory, so that reads and writes are both coalesced.
KERNEL transpose(const float* __restrict__ part, i64 line_count, i64 sample_count, i64 first_line,
                 i64 stride, float* __restrict__ values) {
    __shared__ float tile[WARP][WARP + 1];  // The odd width spreads a column over all banks.
    const i64 across = (sample_count + WARP - 1) / WARP;
    const i64 line = blockIdx.x / across * WARP, sample = blockIdx.x % across * WARP;
    for (int k = threadIdx.x / WARP; k < WARP; k += BLOCK / WARP) {
        if (line + k < line_count && sample + lane() < sample_count) {
            tile[k][lane()] = part[(line + k) * sample_count + sample + lane()];
        }
    }
    __syncthreads();
    for (int k = threadIdx.x / WARP; k < WARP; k += BLOCK / WARP) {
        if (line + lane() < line_count && sample + k < sample_count) {
            values[(sample + k) * stride + first_line + line + lane()] = tile[lane()][k];
        }
    }
}

// A thread for each value of the result.
KERNEL gather(const float* __restrict__ values, i64 stride, i64 sample_count,
              const u32* __restrict__ lines, i64 line_count, float* __restrict__ gathered) {
    const i64 place = thread_number();
    if (place >= line_count * sample_count) return;
    gathered[place] = values[place % sample_count * stride + lines[place / sample_count]];
}

// The arithmetic of geometry.bent, in the same order.
DEVICE double bent(double value, double bend) {
    if (bend == 0) return value;
    double series = 0;
    if (bend > 0) {
        double excess = bend * value;
        for (int i = 0; i < 10; i++) excess = excess / (1 + sqrt(1 + excess));
        for (int power = 10; power > 0; power--) series = excess * (1.0 / power - series);
        return series * 1024;
    }
    const double exponent = -bend * value / 1024;
    for (int power = 10; power > 0; power--) series = exponent / power * (1 + series);
    for (int i = 0; i < 10; i++) series = series * (series + 2);
    return series;
}

// As geometry.Arrangement defines it, with a thread for each value of the copy. `scales` holds each
// place's low, then each place's span, and then each place's bend.
KERNEL arrange(const float* __restrict__ values, i64 stride, i64 line_count, i64 places,
               const i64* __restrict__ samples, const double* __restrict__ scales, float gap,
               float* __restrict__ copy) {
    const i64 place = thread_number() / stride, line = thread_number() % stride;
    if (place >= places) return;
    const double value = values[samples[place] * stride + line];
    const double bend = scales[2 * places + place];
    const double y = (bent(value, bend) - scales[place]) / scales[places + place];
    const float scaled = fabs(y) < 0x1p-126 ? 0.0f : (float)greatest(least(y, 0x1p100), -0x1p100);
    copy[thread_number()] = line >= line_count ? float_nan() : present(y) ? scaled : gap;
}
