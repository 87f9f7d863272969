// Reductions over the chosen lines at each sample. `parts` blocks share a sample.
#include "collectives.cuh"
#include "digits.cuh"

// Each block writes its count, minimum, maximum, and the sums of (value - minimum) and its square.
// Sums about one of the values do not cancel, wherever the values lie.
KERNEL sample_moments(const float* __restrict__ values, const u32* __restrict__ mask, i64 stride,
                      i64 parts, double* __restrict__ moments) {
    u32 count = 0;
    float low = float_infinity(), high = -float_infinity();
    double origin = 0, total = 0, squares = 0;
    const float* row = values + blockIdx.x / parts * stride;
    for_each_chosen(row, mask, stride, blockIdx.x % parts, parts, [&](float value) {
        const double wide = value;
        if (!count++) origin = wide;
        low = least(low, value);
        high = greatest(high, value);
        total += wide - origin;
        squares += (wide - origin) * (wide - origin);
    });
    low = block_least(low);
    high = block_greatest(high);
    const double shift = count ? origin - low : 0;
    squares = block_sum(squares + shift * (2 * total + count * shift));
    total = block_sum(total + count * shift);
    count = block_sum(count);
    if (threadIdx.x != 0) return;
    double* own = moments + 5 * (i64)blockIdx.x;
    own[0] = count;
    own[1] = low;
    own[2] = high;
    own[3] = total;
    own[4] = squares;
}

// Quantiles are found by radix selection: count_digits and pick_digits take turns, and each round
// settles one more digit of the two keys on either side of the quantile. A sample's search is
// (lower key so far, upper key so far, their ranks among the keys that begin so, count of values).
// The first round writes it without reading it, so it need not be cleared.
constexpr int SEARCH_WORDS = 5;

// An integer that sorts as the number does.
DEVICE u32 float_key(float number) {
    const u32 bits = __float_as_uint(number);
    return bits >> 31 ? ~bits : bits | 1u << 31;
}

// A sample has two histograms. The second is used only once the two keys have parted.
KERNEL count_digits(const float* __restrict__ values, const u32* __restrict__ mask, i64 stride,
                    i64 first_sample, i64 parts, int first_round, int shift,
                    const u32* __restrict__ searches, u32* __restrict__ histograms) {
    __shared__ u32 counts[2 * DIGITS];
    const i64 number = blockIdx.x / parts, sample = first_sample + number;
    const u32* search = searches + SEARCH_WORDS * sample;
    const u32 lower = first_round ? 0 : search[0], upper = first_round ? 0 : search[1];
    const int used = lower == upper ? DIGITS : 2 * DIGITS;
    for (int bin = threadIdx.x; bin < used; bin += BLOCK) counts[bin] = 0;
    __syncthreads();

    const float* row = values + sample * stride;
    for_each_chosen(row, mask, stride, blockIdx.x % parts, parts, [&](float value) {
        const u32 leading = float_key(value) >> shift, known = leading >> DIGIT_BITS;
        if (known != lower && known != upper) return;
        atomicAdd(&counts[leading % DIGITS + (known == lower ? 0 : DIGITS)], 1u);
    });
    __syncthreads();

    for (int bin = threadIdx.x; bin < used; bin += BLOCK) {
        if (counts[bin]) atomicAdd(&histograms[number * 2 * DIGITS + bin], counts[bin]);
    }
}

// A block for each sample. It leaves the histograms cleared for the next round.
KERNEL pick_digits(u32* __restrict__ histograms, i64 first_sample, int first_round,
                   double fraction, u32* searches) {
    constexpr int each = DIGITS / BLOCK;
    u32* search = searches + SEARCH_WORDS * (first_sample + blockIdx.x);
    u32* bins = histograms + (i64)blockIdx.x * 2 * DIGITS + threadIdx.x * each;
    // Every thread has read these by the first barrier of the scan, and none writes before it.
    const u32 keys[2] = {first_round ? 0 : search[0], first_round ? 0 : search[1]};
    const u32 ranks[2] = {first_round ? 0 : search[2], first_round ? 0 : search[3]};
#pragma unroll
    for (int side = 0; side < 2; side++) {
        const u32* own = bins + (keys[side] == keys[0] ? 0 : DIGITS);
        u32 sum = 0;
        for (int k = 0; k < each; k++) sum += own[k];
        const Scan scan = block_scan(sum);
        i64 rank = ranks[side];
        if (first_round) {
            const double place = fraction * (scan.total - 1.0);
            rank = __double2ll_rd(side ? ceil(place) : place);
            if (threadIdx.x == 0) search[4] = scan.total;
            if (threadIdx.x == 0 && !scan.total) search[side] = search[2 + side] = 0;
        }
        rank -= scan.before;
        for (int k = 0; k < each && rank >= 0; rank -= own[k++]) {
            if (rank >= own[k]) continue;
            search[side] = keys[side] << DIGIT_BITS | (threadIdx.x * each + k);
            search[2 + side] = (u32)rank;
        }
    }
    for (int k = 0; k < each; k++) bins[k] = bins[DIGITS + k] = 0;
}

// Adds to each sample's tally, in the order of `windows.Tally`, and lists up to `width` of the
// values between its two bounds, in any order.
KERNEL sample_window(const float* __restrict__ values, const u32* __restrict__ mask, i64 stride,
                     i64 parts, const i64* __restrict__ samples, const float* __restrict__ bounds,
                     i64 width, u32* __restrict__ tallies, float* __restrict__ listed) {
    const i64 place = blockIdx.x / parts;
    const float low = bounds[2 * place], high = bounds[2 * place + 1];
    u32* tally = tallies + 5 * place;
    u32 below = 0, through_low = 0, through_high = 0, count = 0;
    const float* row = values + samples[place] * stride;
    for_each_chosen(row, mask, stride, blockIdx.x % parts, parts, [&](float value) {
        below += value < low;
        through_low += value <= low;
        through_high += value <= high;
        count++;
        if (value <= low || value >= high) return;
        const i64 slot = atomicAdd(&tally[2], 1u);
        if (slot < width) listed[place * width + slot] = value;
    });
    below = block_sum(below);
    through_low = block_sum(through_low);
    through_high = block_sum(through_high);
    count = block_sum(count);
    if (threadIdx.x != 0) return;
    atomicAdd(&tally[0], below);
    atomicAdd(&tally[1], through_low);
    atomicAdd(&tally[3], through_high);
    atomicAdd(&tally[4], count);
}
