// Counts and moments of one number for each line.
#include "collectives.cuh"

constexpr int MOST_EDGES = 4097;

// Counts each entry at the first edge that is greater, in row `row` of `places`. No edge is -0.
KERNEL count_places(const double* __restrict__ vector, const u32* __restrict__ mask, i64 stride,
                    const double* __restrict__ edges, i64 edge_count, i64 row,
                    u64* __restrict__ places) {
    __shared__ u32 counts[MOST_EDGES];
    for (int own = threadIdx.x; own < edge_count; own += BLOCK) counts[own] = 0;
    __syncthreads();

    for_each_chosen(vector, mask, stride, blockIdx.x, gridDim.x, [&](double entry) {
        // Most devices compare integers far faster than doubles. Adding 0 takes the sign off -0.
        const u64 key = double_key(entry + 0.0);
        int first = 0, stop = (int)edge_count;
        while (first < stop) {
            const int middle = (first + stop) / 2;
            if (key < double_key(edges[middle])) stop = middle;
            else first = middle + 1;
        }
        if (first < edge_count) atomicAdd(&counts[first], 1u);
    });
    __syncthreads();

    for (int own = threadIdx.x; own < edge_count; own += BLOCK) {
        if (counts[own]) atomicAdd(places + row * edge_count + own, (u64)counts[own]);
    }
}

// Each block writes the count, mean and variance of its share.
KERNEL vector_moments(const double* __restrict__ vector, const u32* __restrict__ mask, i64 stride,
                      int logarithmic, double log_origin, double* __restrict__ moments) {
    u32 count = 0;
    double origin = double_infinity(), total = 0, squares = 0;
    for_each_chosen(vector, mask, stride, blockIdx.x, gridDim.x, [&](double entry) {
        if (logarithmic && entry <= log_origin) return;
        const double term = logarithmic ? log(entry - log_origin) : entry;
        if (!count++) origin = term;
        total += term - origin;
        squares += (term - origin) * (term - origin);
    });
    // Sums about one of the terms do not cancel, wherever the terms lie.
    const double common = block_least(origin), shift = count ? origin - common : 0;
    squares = block_sum(squares + shift * (2 * total + count * shift));
    total = block_sum(total + count * shift);
    count = block_sum(count);
    if (threadIdx.x != 0) return;
    double* own = moments + 3 * (i64)blockIdx.x;
    own[0] = count;
    own[1] = common + total / count;
    own[2] = greatest(squares - total * total / count, 0.0) / count;
}
