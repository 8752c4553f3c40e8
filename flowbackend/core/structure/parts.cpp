#include "structure/parts.hpp"

#include <algorithm>
#include <array>

#include "structure/ends.hpp"
#include "structure/rows.hpp"

namespace flowbackend::structure {
namespace {

enum Kind : std::int8_t { pure, gains, bordered, general, kinds };

// A smaller group rides along with a harder one, whose method can take it too.
constexpr Index least_nonzeros = 200;
constexpr double least_share = 0.05;

struct Component {
    Index nodes = 0, border = 0, nonzeros = 0;
    bool has_gains = false;

    Kind kind() const {
        if (border == 0) return has_gains ? gains : pure;
        return 2 * border <= nodes ? bordered : general;
    }
};

std::vector<Component> components_of(const Matrix& matrix, const Partition& partition,
                                     const std::vector<Index>& root) {
    std::vector<Component> components(matrix.rows);
    for (Index row = 0; row < matrix.rows; ++row) {
        ++(partition.is_node[row] ? components[root[row]].nodes : components[root[row]].border);
    }
    for (Index column = 0; column < matrix.columns(); ++column) {
        const Index length = matrix.length(column);
        if (length == 0) continue;
        Component& component = components[root[indices_of(matrix, column).front()]];
        component.nonzeros += length;
        component.has_gains |= !partition.pure && partition.has_gain[column];
        component.border += length > 2 && !ends_of(matrix, partition.is_node, column).is_arc();
    }
    return components;
}

}  // namespace

std::vector<Index> component_roots(const Matrix& matrix, std::span<const std::uint8_t> ignored) {
    std::vector<Index> parent(matrix.rows);
    std::iota(parent.begin(), parent.end(), 0);
    const auto root_of = [&](Index row) {
        while (parent[row] != row) row = parent[row] = parent[parent[row]];
        return row;
    };
    for (Index column = 0; column < matrix.columns(); ++column) {
        if (matrix.length(column) < 2 || (!ignored.empty() && ignored[column])) continue;
        const std::span<const Index> rows = indices_of(matrix, column);
        Index root = root_of(rows.front());
        for (const Index row : rows.subspan(1)) {
            const Index other = root_of(row);
            root = parent[std::max(root, other)] = std::min(root, other);
        }
    }
    for (Index row = 0; row < matrix.rows; ++row) parent[row] = root_of(row);
    return parent;
}

std::vector<std::int8_t> group_parts(const LpData& program, const Partition& partition) {
    const Matrix& matrix = program.matrix;
    const bool is_plain = partition.pure && partition.side_rows + partition.side_columns == 0;
    if (is_plain || matrix.nonzeros() <= least_nonzeros) return {};
    const std::vector<Index> root = component_roots(matrix);
    if (std::ranges::count(root, 0) == matrix.rows) return {};
    const std::vector<Component> components = components_of(matrix, partition, root);

    std::array<Index, kinds> nonzeros{};
    for (const Component& component : components) nonzeros[component.kind()] += component.nonzeros;
    const double enough = std::max<double>(least_nonzeros, least_share * matrix.nonzeros());
    std::array<std::int8_t, kinds> group{};
    Index gathered = 0, harder = matrix.nonzeros();
    for (int kind = 0; kind + 1 < kinds; ++kind) {
        gathered += nonzeros[kind];
        harder -= nonzeros[kind];
        const bool stands_alone = gathered >= enough && harder > 0;
        group[kind + 1] = static_cast<std::int8_t>(group[kind] + stands_alone);
        if (stands_alone) gathered = 0;
    }
    if (group.back() == 0) return {};

    const Index columns = matrix.columns();
    std::vector<std::int8_t> groups(columns + matrix.rows, 0);
    for (Index row = 0; row < matrix.rows; ++row) {
        groups[columns + row] = group[components[root[row]].kind()];
    }
    for (Index column = 0; column < columns; ++column) {
        if (matrix.length(column) > 0)
            groups[column] = groups[columns + indices_of(matrix, column)[0]];
    }
    return groups;
}

}  // namespace flowbackend::structure
