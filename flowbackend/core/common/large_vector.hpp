// Vectors with an item for each arc. On an easy model, the first touch of their memory takes a
// third of the solve; huge pages make that, and each later jump through them, much cheaper.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace flowbackend {

// Only a hint, for memory that is not yet touched.
inline void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
    constexpr std::size_t huge_page = 2 << 20;
    const std::size_t lead = -reinterpret_cast<std::uintptr_t>(start) % huge_page;
    if (bytes < lead + huge_page) return;
    madvise(static_cast<char*>(start) + lead, (bytes - lead) / huge_page * huge_page,
            MADV_HUGEPAGE);
#endif
}

// Empty, with room for `capacity` items.
template <class T>
std::vector<T> large_vector(std::size_t capacity) {
    std::vector<T> items;
    items.reserve(capacity);
    prefer_huge_pages(static_cast<void*>(items.data()), capacity * sizeof(T));
    return items;
}

template <class T>
std::vector<T> large_vector(std::size_t size, const T& item) {
    std::vector<T> items = large_vector<T>(size);
    items.assign(size, item);
    return items;
}

template <class T>
std::vector<T> large_copy(std::span<const T> source, std::size_t spare = 0) {
    std::vector<T> items = large_vector<T>(source.size() + spare);
    items.assign(source.begin(), source.end());
    return items;
}

}  // namespace flowbackend
