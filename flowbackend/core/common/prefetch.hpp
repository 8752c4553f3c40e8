// A hint that memory will soon be read. It never faults, whatever the address.
#pragma once

#include <cstddef>

#if defined(_MSC_VER) && !defined(__clang__)
#include <intrin.h>
#endif

namespace flowbackend {

inline void prefetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__) || defined(__clang__)
    __builtin_prefetch(address);
    // GCC drops a call to a function that only prefetches, unless that seems to have an effect.
    asm volatile("");
#elif defined(_M_ARM64) || defined(_M_ARM64EC)
    __prefetch(address);
#elif defined(_M_X64)
    _mm_prefetch(static_cast<const char*>(address), _MM_HINT_T0);
#endif
}

template <class Item>
void prefetch_all(const Item* first, std::size_t items) {
    constexpr std::size_t cache_line = 64;
    const auto* const bytes = reinterpret_cast<const char*>(first);
    for (std::size_t at = 0; at < items * sizeof(Item); at += cache_line) prefetch(bytes + at);
}

}  // namespace flowbackend
