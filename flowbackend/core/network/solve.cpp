#include "network/solve.hpp"

#include "network/border_start.hpp"
#include "network/dual.hpp"
#include "network/primal.hpp"
#include "network/pure_solve.hpp"

namespace flowbackend::network {
namespace {

// Up to here an estimate costs more than the pivots that it saves.
constexpr Index few_rows = 500;

// Each method may leave the other a little to do: the dual by its shifted costs, and the primal by
// its perturbed bounds.
Termination optimize(Vertex& vertex, Method method) {
    constexpr Index most_rounds = 12;
    vertex.compute_values();
    for (Index round = 0; round < most_rounds; ++round) {
        if (method == Method::dual && !vertex.is_feasible()) {
            if (const auto end = run_dual(vertex, round); end != Termination::optimal) return end;
        }
        const Termination end = run_primal(vertex, round);
        vertex.restore_bounds();
        vertex.compute_values();
        const bool claims = end == Termination::optimal || end == Termination::unbounded;
        if (claims ? vertex.is_feasible() : end != Termination::infeasible) return end;
        // The dual method also has the last word on infeasibility, since it can tell rounding.
        vertex.restore_costs();
        method = Method::dual;
    }
    return Termination::numerical_trouble;
}

}  // namespace

const Columns& Network::columns() const {
    std::call_once(built_, [&] { columns_ = std::make_unique<Columns>(matrix_, layout_.is_node); });
    return *columns_;
}

Answer Network::solve(const Program& program, const Basis& start, Method method, double patience,
                      const Settings& settings) const {
    Limits limits(settings);
    const bool has_border = layout_.side_rows + layout_.side_columns > 0;
    Answer earlier;
    if (method == Method::primal && layout_.pure && !has_border) {
        earlier = solve_pure(program, layout_, start, settings, limits);
        if (earlier.termination != Termination::numerical_trouble) return earlier;
        method = Method::dual;
    }

    Vertex vertex(program, columns(), earlier.basis.empty() ? start : earlier.basis, settings,
                  limits);
    vertex.patience = patience;
    vertex.continue_from(std::move(earlier));
    if (has_border && start.empty() && program.rows() > few_rows && !settings.dantzig_pricing) {
        if (const auto stop = start_with_border(vertex, limits)) return vertex.finish(*stop);
    }
    return vertex.finish(optimize(vertex, method));
}

}  // namespace flowbackend::network
