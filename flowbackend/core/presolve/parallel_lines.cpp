#include "presolve/parallel_lines.hpp"

#include <bit>

namespace flowbackend::presolve {
namespace {

// The values enter through a positive weighted sum of their ratios to one of them, cut to single
// precision, so rounding all but never changes the hash.
std::uint32_t hash_of(const Workspace& work, Index line) {
    std::uint64_t pattern = 0;
    double total = 0, magnitude = 0;
    Term anchor{none, 0};
    for (const Term term : work.terms(line)) {
        const std::uint64_t bits = scrambled(static_cast<std::uint64_t>(term.variable));
        const double weighted = term.value * (1 + static_cast<Index>(bits >> 44) * 1.1e-6);
        pattern += bits;
        total += weighted;
        magnitude += std::abs(weighted);
        if (term.variable > anchor.variable) anchor = term;
    }
    const double shape = (2 * magnitude + (anchor.value > 0 ? total : -total)) / anchor.value;
    const std::uint64_t leading_bits = std::bit_cast<std::uint64_t>(std::abs(shape)) >> 28;
    return static_cast<std::uint32_t>(scrambled(pattern + leading_bits) >> 32);
}

struct Hashed {
    std::uint32_t hash;
    Index line;
};

// A line that has a variable to itself is a multiple of no other.
bool may_have_multiple(const Workspace& work, Index line) {
    for (const Term term : work.terms(line)) {
        if (work.length(term.variable) == 1) return false;
    }
    return work.length(line) > 0;
}

// Drops most of the hashes that occur once. Tables of bits stay in the cache, as one of lines would
// not.
void sift(std::vector<Hashed>& lines) {
    const std::size_t mask = std::bit_ceil(16 * lines.size()) - 1;
    std::vector<bool> seen(mask + 1), repeated(mask + 1);
    for (const Hashed& line : lines) {
        (seen[line.hash & mask] ? repeated : seen)[line.hash & mask] = true;
    }
    std::erase_if(lines, [&](const Hashed& line) { return !repeated[line.hash & mask]; });
}

// For each line, the next one with its hash, counted from `first`.
std::vector<Index> chain_by_hash(Workspace& work, Index first, Index last,
                                 const std::function<bool(Index)>& wanted) {
    std::vector<Hashed> lines;
    lines.reserve(last - first);
    for (Index line = last; line-- > first && !work.stopped();) {
        if (!wanted(line) || !may_have_multiple(work, line)) continue;
        lines.push_back({hash_of(work, line), line - first});
    }
    sift(lines);
    std::vector<Hashed> table(std::bit_ceil(2 * lines.size()), {0, none});
    const std::size_t mask = table.size() - 1;
    std::vector<Index> next(last - first, none);
    for (const auto [hash, line] : lines) {
        std::size_t place = hash & mask;
        while (table[place].line != none && table[place].hash != hash) place = (place + 1) & mask;
        next[line] = std::exchange(table[place], {hash, line}).line;
    }
    return next;
}

// The line's ratio to the one whose entries are spread out in `dense`, or zero if it has none.
double ratio_to(const Workspace& work, Index line, const std::vector<double>& dense) {
    double ratio = 0;
    for (const auto [variable, value] : work.terms(line)) {
        if (dense[variable] == 0) return 0;
        if (ratio == 0) ratio = value / dense[variable];
        if (clean_sum(value, -ratio * dense[variable]) != 0) return 0;
    }
    return ratio;
}

}  // namespace

void for_each_parallel_group(Workspace& work, Index first, Index last,
                             const std::function<bool(Index)>& wanted,
                             const std::function<void(std::span<Term>)>& visit) {
    std::vector<Index> next = chain_by_hash(work, first, last, wanted);
    std::vector<double> dense;
    std::vector<Term> group;
    for (Index leader = first; leader < last && !work.stopped(); ++leader) {
        if (next[leader - first] == none) continue;
        dense.resize(work.variables());
        for (const Term term : work.terms(leader)) dense[term.variable] = term.value;
        group.assign(1, {leader, 1});
        for (Index link = leader - first; (link = std::exchange(next[link], none)) != none;) {
            const Index line = first + link;
            if (work.length(line) != work.length(leader)) continue;
            if (const double ratio = ratio_to(work, line, dense)) group.push_back({line, ratio});
        }
        for (const Term term : work.terms(leader)) dense[term.variable] = 0;
        if (group.size() > 1) visit(group);
    }
}

}  // namespace flowbackend::presolve
