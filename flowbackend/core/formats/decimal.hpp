// The unsigned decimal number that starts a text, as `std::from_chars` reads it: correctly rounded,
// in no locale, and an error if it overflows or rounds to zero. The text starts with a digit or
// '.'.
#pragma once

#include <charconv>
#include <string_view>

namespace flowbackend::formats {

// For standard libraries that lack `from_chars` for doubles, as Apple's does.
std::from_chars_result read_decimal_portably(std::string_view text, double& value);

inline std::from_chars_result read_decimal(std::string_view text, double& value) {
#ifdef __cpp_lib_to_chars
    return std::from_chars(text.data(), text.data() + text.size(), value);
#else
    return read_decimal_portably(text, value);
#endif
}

}  // namespace flowbackend::formats
