#include "formats/decimal.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "formats/lines.hpp"

namespace flowbackend::formats {
namespace {

std::string_view take_digits(std::string_view& text) {
    const std::string_view digits(text.begin(), std::ranges::find_if_not(text, is_digit));
    text.remove_prefix(digits.size());
    return digits;
}

std::int64_t take_exponent(std::string_view& text) {
    if (text.size() < 2 || to_lower(text[0]) != 'e') return 0;
    const bool negative = text[1] == '-';
    std::string_view rest = text.substr(negative || text[1] == '+' ? 2 : 1);
    constexpr std::int64_t beyond_any_line = 1'000'000'000;
    std::int64_t size = 0;
    for (const char digit : take_digits(rest)) {
        size = std::min(10 * size + (digit - '0'), beyond_any_line);
        text = rest;
    }
    return negative ? -size : size;
}

}  // namespace

std::from_chars_result read_decimal_portably(std::string_view text, double& value) {
    std::string_view rest = text, fraction;
    std::string digits(take_digits(rest));
    if (rest.starts_with('.')) {
        rest.remove_prefix(1);
        fraction = take_digits(rest);
    }
    digits += fraction;
    if (digits.empty()) return {text.data(), std::errc::invalid_argument};
    const bool is_zero = digits.find_first_not_of('0') == std::string::npos;
    // With no decimal mark left, the locale cannot change what `strtod` reads.
    digits += 'e' + std::to_string(take_exponent(rest) - std::ssize(fraction));
    const double number = std::strtod(digits.c_str(), nullptr);
    if (std::isinf(number) || (number == 0 && !is_zero)) {
        return {rest.data(), std::errc::result_out_of_range};
    }
    value = number;
    return {rest.data(), std::errc()};
}

}  // namespace flowbackend::formats
