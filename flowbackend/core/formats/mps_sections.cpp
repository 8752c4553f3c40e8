#include "formats/mps_sections.hpp"

#include "formats/lines.hpp"

namespace flowbackend::formats {
namespace {

using enum MpsSection;

constexpr MpsHeading headings[] = {
    {"name", name},
    {"objsense", sense},
    {"objsens", sense},
    {"objsen", sense},
    {"objname", objective_name},
    {"rows", rows},
    {"lazycons", rows},
    {"columns", columns},
    {"rhs", rhs},
    {"ranges", ranges},
    {"bounds", bounds},
    {"endata", end},
    {"quadobj", unsupported, "a quadratic objective"},
    {"qmatrix", unsupported, "a quadratic objective"},
    {"qsection", unsupported, "quadratic terms"},
    {"qcmatrix", unsupported, "quadratic constraints"},
    {"csection", unsupported, "cones"},
    {"sos", unsupported, "special ordered sets"},
    {"sets", unsupported, "special ordered sets"},
    {"indicators", unsupported, "indicator constraints"},
    {"gencons", unsupported, "general constraints"},
    {"pwlobj", unsupported, "a piecewise-linear objective"},
    {"pwlnam", unsupported, "piecewise-linear functions"},
    {"pwlcon", unsupported, "piecewise-linear constraints"},
    {"usercuts", unsupported, "user cuts"},
    {"modelcuts", unsupported, "user cuts"},
    {"delayedrows", unsupported, "delayed rows"},
};

}  // namespace

std::optional<MpsHeading> heading_of(std::span<const std::string_view> words, bool indented,
                                     MpsSection current) {
    const bool alone = words.size() == 1, in_preamble = current < rows;
    if (indented && !alone && !in_preamble) return std::nullopt;
    for (const MpsHeading& heading : headings) {
        if (!is_word(words[0], heading.keyword)) continue;
        const bool names_a_set = words.size() == 2 && heading.section != current;
        if (alone || in_preamble || names_a_set || heading.section == unsupported) return heading;
    }
    return std::nullopt;
}

}  // namespace flowbackend::formats
