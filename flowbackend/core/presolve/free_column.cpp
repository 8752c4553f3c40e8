// A column is free if it has no bounds, or if its rows imply them. Any equality that holds it then
// defines it, and both go: the definition takes the column's place in its other rows and in the
// objective. An inequality serves too if it alone stops the column from moving the way its cost
// pushes it, because it is then tight at some optimum.
//
// On the way back the column is basic, and the row's dual makes its reduced cost zero.
//
// In a network this contracts an arc. Only the general level may give an arc a third entry.
#include <algorithm>
#include <unordered_set>

#include "presolve/rules.hpp"

namespace flowbackend::presolve {
namespace {

constexpr Index longest_column = 20;
// The entries that one substitution may add.
constexpr Index growth_beside_arcs = 4, growth_in_general = 30;
// A pivot must be this share of the largest entry of its row, or of its column.
constexpr double least_pivot_share = 1e-2;
// For `Workspace::try_absorb`. A column that only names a sum may take the wider ratio.
constexpr double widest_ratio = 1e4, widest_for_a_name = 1e8;

struct Definition {
    Index row;
    double pivot;
    // The bound that is tight, or `basic` for an equality.
    BasisStatus side;
    double level;
};

struct FreeColumn {
    Index column;
    Definition definition;
    double cost;
    Terms rest_of_row, rest_of_column;

    void postsolve(PostsolveState& solution) const {
        const auto [row, pivot, side, level] = definition;
        const double excess = solution.activity(rest_of_row, -solution.constant(level));
        solution.value[column] = 0.0 - excess / pivot;
        const double dual = solution.reduced_cost(cost, rest_of_column) / pivot;
        solution.multiplier[row] = dual;
        solution.status[row] = side == BasisStatus::basic ? side_of(dual) : side;
    }

    bool replay(LpVectors& work) {
        auto& [row, pivot, side, level] = definition;
        const Interval bounds = work.bounds[row];
        level = side == BasisStatus::basic ? bounds.lower : bounds.at(side);
        if (!moderate(level) || (side == BasisStatus::basic && !bounds.is_point())) return false;
        cost = work.cost[column];
        work.move_cost(cost / pivot, rest_of_row, level);
        for (const auto [other, value] : rest_of_column) work.shift(other, value / pivot * level);
        return true;
    }
};

class Substituter {
  public:
    Substituter(Workspace& work, Level level) : work_(work), level_(level) {}

    // Tries the given columns, in order.
    void sweep(std::vector<Index> candidates, Index longest) {
        pending_ = std::move(candidates);
        if (pending_.empty()) return;
        places_.assign(work_.variables() - work_.columns(), none);
        for (Index column = 0; column < work_.columns(); ++column)
            effort_ += 20 * work_.length(column);
        std::vector<Index> columns;
        // Short columns first, as they cause the least fill.
        for (Index length = 1; length <= longest && !pending_.empty(); ++length) {
            columns.swap(pending_);
            pending_.clear();
            for (const Index column : columns) {
                if (effort_ < 0 || work_.stopped()) return;
                if (work_.length(column) > length) {
                    pending_.push_back(column);
                } else if (const auto definition = choose_definition(column)) {
                    substitute(column, *definition);
                }
            }
        }
    }

    // The rows that the substitutions changed, and those that share a column with them.
    std::vector<bool> disturbed_rows() const {
        if (edited_columns_.empty()) return {};
        std::vector<bool> disturbed(work_.variables());
        const auto spread = [&](Index column) {
            if (disturbed[column]) return;
            disturbed[column] = true;
            for (const Term term : work_.terms(column)) disturbed[term.variable] = true;
        };
        std::ranges::for_each(edited_columns_, spread);
        for (const Index row : edited_rows_) {
            for (const Term term : work_.terms(row)) spread(term.variable);
        }
        return disturbed;
    }

  private:
    struct Summary {
        Activity activity;
        double largest = 0;
        Index crowded = 0;
    };

    // Whether the column is in more rows than an arc is, not counting rows that could be relations.
    // A row with many such columns is likely to be a sum over arcs.
    bool is_summed(Index column) const {
        if (work_.is_relation_set(column)) return false;
        if (work_.length(column) > short_line) return true;
        Index long_rows = 0;
        for (const Term term : work_.terms(column)) {
            if (work_.length(term.variable) > 2 && ++long_rows > 2) return true;
        }
        return false;
    }

    const Summary& summary(Index row) {
        Index& place = places_[row - work_.columns()];
        if (place != none) return summaries_[place];
        effort_ -= work_.length(row);
        place = count(summaries_);
        Summary& known = summaries_.emplace_back();
        for (const auto [column, value] : work_.terms(row)) {
            known.activity.add(work_.bounds[column] * value);
            known.largest = std::max(known.largest, std::abs(value));
            known.crowded += level_ == Level::structural && is_summed(column);
        }
        return known;
    }

    // A short row often settles the matter, and a long one is then not read.
    void sort_rows_of(Index column) {
        const auto length = [&](Term term) { return work_.length(term.variable); };
        shortest_first_.clear();
        for (const Term term : work_.terms(column)) {
            shortest_first_.insert(
                std::ranges::upper_bound(shortest_first_, length(term), {}, length), term);
        }
    }

    // The shortest row that can define the column, if that pays.
    std::optional<Definition> choose_definition(Index column) {
        std::optional<Definition> best;
        const auto consider = [&](const Definition& definition) {
            if (best && work_.length(best->row) <= work_.length(definition.row)) return;
            if (moderate(definition.level) && suits_level(column, definition)) best = definition;
        };
        sort_rows_of(column);
        for (const auto [row, value] : shortest_first_) {
            const Interval bounds = work_.bounds[row];
            if (bounds.is_point()) consider({row, value, BasisStatus::basic, bounds.lower});
        }
        if (!best && level_ != Level::structural) {
            for (const double direction : {-1, 1}) {
                if (direction * work_.cost[column] > 0) continue;
                if (const auto definition = only_obstacle(column, direction)) consider(*definition);
            }
        }
        if (!best || !is_free(column, *best) || !keeps_sparse(column, *best)) return std::nullopt;
        return best;
    }

    // The row that stops the column from moving in this direction, if there is just one.
    std::optional<Definition> only_obstacle(Index column, double direction) const {
        std::optional<Definition> obstacle;
        for (const auto [row, value] : work_.terms(column)) {
            const BasisStatus side = scaled(BasisStatus::at_upper, direction * value);
            const double bound = work_.bounds[row].at(side);
            if (std::isinf(bound)) continue;
            if (obstacle) return std::nullopt;
            obstacle = {row, value, side, bound};
        }
        return obstacle;
    }

    bool suits_level(Index column, const Definition& definition) {
        const Summary& row = summary(definition.row);
        const bool unbounded = work_.bounds[column].is_free();
        const double pivot = std::abs(definition.pivot);
        if (!unbounded && pivot * widest_for_a_name < row.largest) return false;
        if (level_ == Level::structural) {
            return may_name_sum(work_.length(column), work_.bounds[column],
                                work_.length(definition.row), row.crowded);
        }
        double largest = 0;
        for (const Term term : work_.terms(column))
            largest = std::max(largest, std::abs(term.value));
        return pivot >= least_pivot_share * std::min(largest, row.largest);
    }

    bool is_free(Index column, const Definition& definition) {
        const Interval own = work_.bounds[column];
        bool lower = own.lower == -infinity, upper = own.upper == infinity;
        for (const auto [row, value] : shortest_first_) {
            if (lower && upper) break;
            const Interval bounds = row == definition.row
                                        ? Interval{definition.level, definition.level}
                                        : work_.bounds[row];
            if (!is_affordable(row)) continue;
            const Activity& activity = summary(row).activity;
            if (!activity.may_imply(bounds)) continue;
            const Interval implied = activity.implied(bounds, value, own);
            lower |= clean_sum(implied.lower, -own.lower) >= 0;
            upper |= clean_sum(implied.upper, -own.upper) <= 0;
        }
        return lower && upper;
    }

    // A long row that keeps changing is not read again each time.
    bool is_affordable(Index row) const {
        return places_[row - work_.columns()] != none ||
               100 * std::int64_t{work_.length(row)} < effort_;
    }

    bool keeps_sparse(Index column, const Definition& definition) {
        if (work_.length(column) <= 2) return true;
        const bool keeps_arcs = level_ != Level::general;
        const Index most_growth = keeps_arcs ? growth_beside_arcs : growth_in_general;
        Index growth = -work_.length(column);
        for (const Term term : work_.terms(definition.row)) {
            if (term.variable == column) continue;
            Index gained = -1;
            for (const Term other : work_.terms(column)) {
                gained += !work_.matrix.has(other.variable, term.variable);
            }
            effort_ -= work_.length(column);
            const Index length = work_.length(term.variable);
            growth += gained;
            if ((keeps_arcs && length <= 2 && length + gained > 2) || growth > most_growth)
                return false;
        }
        return true;
    }

    void substitute(Index column, const Definition& definition) {
        const auto [row, pivot, side, level] = definition;
        const double widest = level_ == Level::structural ? widest_for_a_name : widest_ratio;
        for (const auto [other, value] : work_.terms(column)) {
            if (other != row && !work_.try_absorb(other, row, value / pivot, widest)) return;
        }
        work_.matrix.add(row, column, -pivot);
        FreeColumn step{column, definition, 0, work_.stack.save(work_.matrix, row),
                        work_.stack.save(work_.matrix, column)};
        step.replay(work_);
        work_.stack.push(step);
        work_.remove_row(row, RowRole::definition);
        work_.remove_column(column);
        for (const Term term : step.rest_of_row) edited_columns_.push_back(term.variable);
        for (const auto [other, value] : step.rest_of_column) {
            edited_rows_.insert(other);
            const double factor = value / pivot;
            for (const Term term : step.rest_of_row) {
                work_.matrix.add(other, term.variable, -factor * term.value);
            }
            places_[other - work_.columns()] = none;
            effort_ -= count(step.rest_of_row);
        }
    }

    Workspace& work_;
    Level level_;
    // No column's bounds change during the sweep, so a summary lasts until its row is edited.
    std::vector<Summary> summaries_;
    // Where each row's summary is, if it has one.
    std::vector<Index> places_;
    // The entries of the column in hand.
    std::vector<Term> shortest_first_;
    std::vector<Index> pending_, edited_columns_;
    std::unordered_set<Index> edited_rows_;
    // The entries that the sweep may still read or write, which keeps it linear.
    std::int64_t effort_ = 100'000;
};

// The columns that may only name a sum in one of the suspect rows: see `may_name_sum`.
std::vector<Index> possible_names(const Workspace& work, const std::vector<bool>& suspects) {
    struct Sum {
        Index row, length, crowded;
    };
    std::vector<Sum> sums;
    const std::vector<Index> crowding = work.crowded_columns_by_row();
    for (Index row = work.columns(); row < work.variables(); ++row) {
        if (!suspects[row] || work.length(row) <= 2 || !work.bounds[row].is_point()) continue;
        const Sum sum{row, work.length(row), crowding[row - work.columns()]};
        if (2 * sum.crowded >= sum.length && sum.crowded < sum.length) sums.push_back(sum);
    }
    // Longest first: once a total is gone, the nodes under it no longer look like sums.
    std::ranges::stable_sort(sums, std::greater(), &Sum::length);
    std::vector<Index> names;
    for (const auto [row, length, crowded] : sums) {
        for (const Term term : work.terms(row)) {
            const Index column = term.variable;
            if (work.length(column) > 2) continue;
            if (may_name_sum(work.length(column), work.bounds[column], length, crowded))
                names.push_back(column);
        }
    }
    return names;
}

// The short columns whose bounds their rows may imply. Few are, and to read each row once is much
// quicker than to ask of each column.
std::vector<Index> possibly_free(const Workspace& work) {
    enum : std::uint8_t { lower_implied = 1, upper_implied = 2 };
    std::vector<std::uint8_t> sides(work.columns());
    for (Index row = work.columns(); row < work.variables(); ++row) {
        if (work.length(row) == 0) continue;
        const Activity activity(work, row);
        const Interval bounds = work.bounds[row];
        // An inequality that defines a column is tight.
        const Interval widest{bounds.upper < infinity ? bounds.upper : bounds.lower,
                              bounds.lower > -infinity ? bounds.lower : bounds.upper};
        if (!activity.may_imply(widest)) continue;
        for (const auto [column, value] : work.terms(row)) {
            const auto [low, high] = activity.implies_ends(widest, work.bounds[column] * value);
            if (value > 0 ? low : high) sides[column] |= lower_implied;
            if (value > 0 ? high : low) sides[column] |= upper_implied;
        }
    }
    std::vector<Index> columns;
    for (Index column = 0; column < work.columns(); ++column) {
        if (work.length(column) == 0 || work.length(column) > longest_column) continue;
        const auto [lower, upper] = work.bounds[column];
        if ((lower == -infinity || (sides[column] & lower_implied) != 0) &&
            (upper == infinity || (sides[column] & upper_implied) != 0)) {
            columns.push_back(column);
        }
    }
    return columns;
}

}  // namespace

void substitute_free_columns(Workspace& work, Level level) {
    Substituter(work, level).sweep(possibly_free(work), longest_column);
}

std::vector<bool> substitute_named_sums(Workspace& work, const std::vector<bool>& suspects) {
    Substituter substituter(work, Level::structural);
    substituter.sweep(possible_names(work, suspects), 2);
    return substituter.disturbed_rows();
}

}  // namespace flowbackend::presolve
