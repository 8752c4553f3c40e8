// A hint that memory will soon be read. It never faults, whatever the address.
#pragma once

namespace flowbackend {

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
    __builtin_prefetch(address);
#endif
}

}  // namespace flowbackend
