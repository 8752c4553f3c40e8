#include "interior/hybrid_gradient.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "common/large_vector.hpp"

namespace flowbackend::interior {
namespace {

// The steps between two restarts.
constexpr Index shortest_run = 20;
constexpr Index longest_run = 400;
// The lanes take runs of columns in turn, since neighbouring columns tend to settle together.
constexpr Index columns_in_a_run = 512;
// With fewer variables, a step takes no longer than handing half of it over.
constexpr Index worth_a_thread = 20'000;
// A column with fewer than two entries is padded with zeros in these extra rows. There are several,
// so that no addition has to wait for the one before.
constexpr Index spare_rows = 8;
// Entries within this factor of one need no equilibration.
constexpr double near_one = 5;
constexpr Index equilibration_passes = 5;
// A column settles if its reduced cost is so many times what the duals' drift could change.
constexpr float margin = 2.5;
// A median is taken from about so many items.
constexpr Index sample_size = 2048;

}  // namespace

HybridGradient::HybridGradient(const simplex::ScaledLp& program, ThreadPool& pool)
    : program_(program),
      pool_(pool),
      rows_(program.rows),
      row_unit_(rows_, 1),
      column_unit_(program.columns, 1),
      prices_(rows_ + spare_rows) {
    duals_.resize(rows_ + spare_rows);
    for (Choice& choice : choices_) choice.rows.resize(rows_ + spare_rows);
    for (Lane& lane : lanes_) lane.activity.resize(rows_ + spare_rows);
    equilibrate();
    load();
    guess_weight();
}

template <class Visit>
void HybridGradient::for_entries(Index column, Visit visit) const {
    const Lane::Pair& pair = columns_[column].pair;
    visit(pair.first, pair.at_first);
    visit(pair.second, pair.at_second);
    for (Index entry = rest_start_[column]; entry < rest_start_[column + 1]; ++entry) {
        visit(rest_[entry].row, rest_[entry].value);
    }
}

template <class Half>
void HybridGradient::share(Half half) const {
    pool_.run(2, program_.variables() >= worth_a_thread, [&](int which, int) { half(which); });
}

// Ruiz's method, which brings each line's largest entry near one.
void HybridGradient::equilibrate() {
    const auto is_near_one = [](double entry) {
        return std::abs(entry) <= near_one && near_one * std::abs(entry) >= 1;
    };
    if (std::ranges::all_of(program_.matrix.value, is_near_one)) return;
    for (int pass = 0; pass < equilibration_passes; ++pass) {
        std::vector<double> in_row(rows_);
        for (Index column = 0; column < program_.columns; ++column) {
            double in_column = 0;
            program_.for_entries(column, [&](Index row, double entry) {
                const double size = std::abs(entry) * row_unit_[row] * column_unit_[column];
                in_column = std::max(in_column, size);
                in_row[row] = std::max(in_row[row], size);
            });
            if (in_column > 0) column_unit_[column] /= std::sqrt(in_column);
        }
        for (Index row = 0; row < rows_; ++row) {
            if (in_row[row] > 0) row_unit_[row] /= std::sqrt(in_row[row]);
        }
    }
}

void HybridGradient::load() {
    columns_ = large_vector<Column>(program_.columns);
    rest_start_.assign(program_.columns + 1, 0);
    for (Index column = 0; column < program_.columns; ++column) {
        const double unit = column_unit_[column];
        const Index spare = rows_ + column % spare_rows;
        const float lower = narrow(program_.lower[column] / unit),
                    upper = narrow(program_.upper[column] / unit);
        Column own{{spare, spare, 0, 0},
                   narrow(program_.cost[column] * unit),
                   lower,
                   upper,
                   std::min(std::max(0.0F, lower), upper)};
        std::vector<RowShare>& rows = choices_[column / columns_in_a_run % 2].rows;
        program_.for_entries(column, [&](Index row, double given) {
            const float entry = narrow(given * unit * row_unit_[row]);
            if (own.value != 0) rows[row].settled += double{entry} * own.value;
            if (own.pair.first == spare) {
                own.pair = {row, spare, entry, 0};
            } else if (own.pair.second == spare) {
                own.pair = {own.pair.first, row, own.pair.at_first, entry};
            } else {
                rest_.push_back({column, row, entry});
            }
        });
        columns_.push_back(own);
        rest_start_[column + 1] = count(rest_);
    }
}

// The ratio of a typical cost to a typical bound.
void HybridGradient::guess_weight() {
    std::vector<double> costs, bounds;
    const Index variables = program_.variables();
    for (Index variable = 0; variable < variables; variable += 1 + variables / sample_size) {
        const Index row = variable - program_.columns;
        const double unit = row < 0 ? column_unit_[variable] : 1 / row_unit_[row];
        if (program_.cost[variable] != 0) costs.push_back(std::abs(program_.cost[variable]) * unit);
        for (const double bound : {program_.lower[variable], program_.upper[variable]}) {
            if (bound != 0 && std::abs(bound) < 1e10) bounds.push_back(std::abs(bound) / unit);
        }
    }
    weight_ = median(std::move(costs)) / median(std::move(bounds));
}

void HybridGradient::advance(const std::function<void()>& poll) {
    share([&](int half) {
        choose_movers(half);
        load_movers(half);
    });
    share([&](int half) { load_duals(half); });
    const Index length = std::clamp(static_cast<Index>(0.36 * steps_), shortest_run, longest_run);
    Floats duals_before_last_step;
    for (Index step = 1; step <= length; ++step) {
        poll();
        const Blend blend = Blend::at(step, length);
        if (step == length) duals_before_last_step = duals_.value;
        share([&](int half) {
            if (step == length) choices_[half].before_last_step = lanes_[half].columns.value;
            advance_values(lanes_[half], duals_, blend);
        });
        share([&](int half) {
            advance_duals(duals_, first_row(half), first_row(half + 1), lanes_[0], lanes_[1],
                          blend);
        });
    }
    steps_ += length;
    // The weights are fitted to times.
    double moving = 0;
    for (const Lane& lane : lanes_) moving += count(lane.pairs) + count(lane.rest);
    work_ += length * (2 * moving + rows_) + 20 * moving + 4.0 * (program_.columns + count(rest_));
    restart(duals_before_last_step);
}

// Most columns soon settle on a bound, with a reduced cost well beyond what their rows' duals last
// moved by. Leaving them out makes a step cheaper, and lets it be longer.
void HybridGradient::choose_movers(int half) {
    // Before the first step nothing settles, and afterwards no column whose reduced cost is zero.
    const float least_reach = steps_ > 0 ? std::numeric_limits<float>::min() : narrow(infinity);
    std::vector<Index>& chosen = choices_[half].columns;
    chosen.resize(program_.columns / 2 + columns_in_a_run + 1);
    Index movers = 0;
    for (Index run = half * columns_in_a_run; run < program_.columns; run += 2 * columns_in_a_run) {
        const Index end = std::min(run + columns_in_a_run, program_.columns);
        for (Index column = run; column < end; ++column) {
            const Column& own = columns_[column];
            float reduced = own.cost, doubt = 0;
            for_entries(column, [&](Index row, float entry) {
                reduced -= entry * prices_[row].dual;
                doubt += std::abs(entry) * prices_[row].drift;
            });
            // Without branches, which could not be predicted.
            const float reach = margin * doubt + least_reach;
            const float rise = std::min(own.upper - own.value, reach - reduced),
                        fall = std::min(own.value - own.lower, reach + reduced);
            chosen[movers] = column;
            movers += std::max(rise, fall) > 0;
        }
    }
    chosen.resize(movers);
}

// Each step size is one over the absolute sum of its row or column, which ensures convergence.
void HybridGradient::load_movers(int half) {
    const std::vector<Index>& chosen = choices_[half].columns;
    std::vector<RowShare>& rows = choices_[half].rows;
    Lane& lane = lanes_[half];
    lane.resize(count(chosen));
    for (RowShare& row : rows) row.reach = 0;
    const float step = narrow(1 / weight_);
    for (Index mover = 0; mover < count(chosen); ++mover) {
        const Index column = chosen[mover];
        const Column& own = columns_[column];
        float length = 0;
        for_entries(column, [&](Index row, float entry) {
            length += std::abs(entry);
            rows[row].reach += std::abs(entry);
            rows[row].settled -= double{entry} * own.value;
        });
        for (Index entry = rest_start_[column]; entry < rest_start_[column + 1]; ++entry) {
            lane.rest.push_back({mover, rest_[entry].row, rest_[entry].value});
        }
        lane.pairs[mover] = own.pair;
        lane.cost[mover] = own.cost;
        lane.columns.set(mover, own.value, length > 0 ? step / length : step, own.lower, own.upper);
    }
}

void HybridGradient::load_duals(int half) {
    for (Index row = first_row(half); row < first_row(half + 1); ++row) {
        const RowShare &one = choices_[0].rows[row], &other = choices_[1].rows[row];
        const double reach = one.reach + other.reach, settled = one.settled + other.settled;
        const Index logical = program_.columns + row;
        duals_.set(row, prices_[row].dual, narrow(weight_ / (reach > 0 ? reach : 1)),
                   narrow(program_.lower[logical] * row_unit_[row] - settled),
                   narrow(program_.upper[logical] * row_unit_[row] - settled));
    }
}

void HybridGradient::keep_values(int half) {
    const Side& side = lanes_[half].columns;
    Choice& choice = choices_[half];
    double moved = 0, residual = 0;
    for (Index mover = 0; mover < count(choice.columns); ++mover) {
        const Index column = choice.columns[mover];
        float& value = columns_[column].value;
        const double change = side.value[mover] - value, stiffness = 1 / side.step[mover];
        if (std::isfinite(change)) {
            moved += change * change * stiffness;
            residual += std::abs(side.value[mover] - choice.before_last_step[mover]) * stiffness;
            value = side.value[mover];
        }
        for_entries(column, [&](Index row, float entry) {
            choice.rows[row].settled += double{entry} * value;
        });
    }
    choice.moved = moved / weight_;
    choice.residual = residual;
}

// The weight follows how far the duals moved beside the values.
void HybridGradient::restart(const Floats& duals_before_last_step) {
    share([&](int half) { keep_values(half); });
    double duals_moved = 0, total_drift = 0, residual = 0;
    for (Index row = 0; row < rows_; ++row) {
        const float change = duals_.value[row] - duals_.anchor[row];
        if (!std::isfinite(change)) continue;
        const double stiffness = 1 / duals_.step[row];
        duals_moved += weight_ * change * change * stiffness;
        residual += std::abs(duals_.value[row] - duals_before_last_step[row]) * stiffness;
        prices_[row] = {duals_.value[row], std::abs(change)};
        total_drift += std::abs(change);
    }
    const float mean_drift = narrow(total_drift / rows_);
    for (Index row = 0; row < rows_; ++row) {
        prices_[row].drift = (prices_[row].drift + mean_drift) / 2;
    }
    const double ratio = std::sqrt(duals_moved / (choices_[0].moved + choices_[1].moved));
    if (std::isnormal(ratio)) weight_ = std::sqrt(weight_ * ratio);
    measure(residual);
}

void HybridGradient::measure(double row_residual) {
    std::vector<double> distances, reduced_costs;
    const Index stride = 1 + program_.columns / sample_size;
    for (Index column = 0; column < program_.columns; column += stride) {
        const Column& own = columns_[column];
        const float distance = std::min(own.value - own.lower, own.upper - own.value);
        float reduced = own.cost;
        for_entries(column, [&](Index row, float entry) { reduced -= entry * prices_[row].dual; });
        if (distance > 0) {
            distances.push_back(distance < narrow(infinity) / 2 ? distance : std::abs(own.value));
        } else if (reduced != 0 && own.lower < own.upper) {
            reduced_costs.push_back(std::abs(reduced));
        }
    }
    const double primal = row_residual / (rows_ * median(std::move(distances)));
    const double dual =
        (choices_[0].residual + choices_[1].residual) / (rows_ * median(std::move(reduced_costs)));
    error_ = std::hypot(primal, dual);
    // Longer dual steps lower the primal error, and raise the dual one. Both must end small.
    if (std::isnormal(primal / dual)) {
        weight_ *= std::sqrt(std::sqrt(std::clamp(primal / dual, 1e-2, 1e2)));
    }
}

std::vector<double> HybridGradient::values() const {
    std::vector<double> values(program_.columns);
    for (Index column = 0; column < program_.columns; ++column) {
        const Column& own = columns_[column];
        const double lower = program_.lower[column], upper = program_.upper[column];
        values[column] = std::clamp(own.value * column_unit_[column], lower, upper);
        if (own.value <= own.lower && lower > -infinity) values[column] = lower;
        if (own.value >= own.upper && upper < infinity) values[column] = upper;
    }
    return values;
}

std::vector<double> HybridGradient::duals() const {
    std::vector<double> duals(rows_);
    for (Index row = 0; row < rows_; ++row) duals[row] = prices_[row].dual * row_unit_[row];
    return duals;
}

}  // namespace flowbackend::interior
