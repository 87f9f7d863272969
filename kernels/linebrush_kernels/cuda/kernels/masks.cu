// Mask algebra, and numbering a mask's lines without atomics, so that their order is kept.
#include "collectives.cuh"

constexpr int UNION = 0;
constexpr int INTERSECTION = 1;
constexpr int DIFFERENCE = 2;

// A thread for each word.
KERNEL combine(const u32* __restrict__ left, int operation, const u32* __restrict__ right,
               i64 words, u32* __restrict__ mask) {
    const i64 word = thread_number();
    if (word >= words) return;
    const u32 a = left[word], b = right[word];
    if (operation == UNION) mask[word] = a | b;
    if (operation == INTERSECTION) mask[word] = a & b;
    if (operation == DIFFERENCE) mask[word] = a & ~b;
}

// `pairs` holds the addresses of two masks for each pair, which `parts` blocks share. Each block
// writes how many lines of its share are in both.
KERNEL count_shared(const u64* __restrict__ pairs, i64 words, i64 parts,
                    u32* __restrict__ counts) {
    const u64* pair = pairs + 2 * (blockIdx.x / parts);
    const u32 *left = (const u32*)pair[0], *right = (const u32*)pair[1];
    u32 count = 0;
    for (i64 word = blockIdx.x % parts * BLOCK + threadIdx.x; word < words; word += parts * BLOCK) {
        count += __popc(left[word] & right[word]);
    }
    count = block_sum(count);
    if (threadIdx.x == 0) counts[blockIdx.x] = count;
}

// A block for each of the masks at these addresses, of whose words each thread reads one run. It
// lists up to `size` lines at even ranks, in the mask's places after `first`, and says how many.
KERNEL spread_lines(const u64* __restrict__ masks, i64 words, i64 size, i64 first,
                    u32* __restrict__ lines, u32* __restrict__ filled) {
    const u32* mask = (const u32*)masks[blockIdx.x];
    const i64 each = (words + BLOCK - 1) / BLOCK, start = threadIdx.x * each;
    u32 own = 0;
    for (i64 word = start; word < least(start + each, words); word++) own += __popc(mask[word]);
    const Scan scan = block_scan(own);
    const i64 parts = least(size, (i64)scan.total);
    if (threadIdx.x == 0) filled[blockIdx.x] = (u32)parts;
    for (i64 part = 0; part < parts; part++) {
        i64 rank = (2 * part + 1) * scan.total / (2 * parts) - scan.before, word = start;
        if (rank < 0 || rank >= own) continue;
        while (rank >= __popc(mask[word])) rank -= __popc(mask[word++]);
        u32 bits = mask[word];
        for (; rank; rank--) bits &= bits - 1;
        lines[first + blockIdx.x * size + part] = (u32)(word * WARP + __ffs(bits) - 1);
    }
}

// The other kernels cut the mask into one run of words for each block.
struct Run {
    i64 start, stop;
};

DEVICE Run own_run(i64 words) {
    const i64 each = (words + gridDim.x - 1) / gridDim.x, start = blockIdx.x * each;
    return {start, least(start + each, words)};
}

KERNEL count_runs(const u32* __restrict__ mask, i64 words, u32* __restrict__ counts) {
    const Run run = own_run(words);
    u32 count = 0;
    for (i64 word = run.start + threadIdx.x; word < run.stop; word += BLOCK) {
        count += __popc(mask[word]);
    }
    count = block_sum(count);
    if (threadIdx.x == 0) counts[blockIdx.x] = count;
}

// Calls visit(word, its bits, the number of lines before it). `counts` is from count_runs on a
// grid of the same size.
template <class Visit>
DEVICE void for_each_word(const u32* mask, i64 words, const u32* counts, Visit visit) {
    u32 before = 0;
    for (u32 earlier = threadIdx.x; earlier < blockIdx.x; earlier += BLOCK) {
        before += counts[earlier];
    }
    before = block_sum(before);
    const Run run = own_run(words);
    for (i64 start = run.start; start < run.stop; start += BLOCK) {
        const i64 word = start + threadIdx.x;
        const u32 bits = word < run.stop ? mask[word] : 0;
        const Scan scan = block_scan(__popc(bits));
        if (word < run.stop) visit(word, bits, (i64)before + scan.before);
        before += scan.total;
    }
}

KERNEL keep_first(const u32* __restrict__ mask, i64 words, const u32* __restrict__ counts,
                  i64 wanted, u32* __restrict__ kept) {
    for_each_word(mask, words, counts, [&](i64 word, u32 bits, i64 before) {
        u32 surplus = before + __popc(bits) <= wanted ? 0 : bits;
        for (; surplus && before < wanted; before++) surplus &= surplus - 1;
        kept[word] = bits ^ surplus;
    });
}

KERNEL list_lines(const u32* __restrict__ mask, i64 words, const u32* __restrict__ counts,
                  u32* __restrict__ lines) {
    for_each_word(mask, words, counts, [&](i64 word, u32 bits, i64 before) {
        for (; bits; bits &= bits - 1) lines[before++] = (u32)(word * WARP + __ffs(bits) - 1);
    });
}
