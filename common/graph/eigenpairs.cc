#include "common/graph/eigenpairs.h"

#include <Spectra/SymEigsSolver.h>

#include <Eigen/Eigenvalues>
#include <optional>

#include "common/base/allowance.h"
#include "common/base/error.h"
#include "common/statistics/random.h"

namespace cohortmap::graph {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

struct Spectrum {
  VectorXd values;
  MatrixXd vectors;
};

// The normalised adjacency plus the identity, which has no negative eigenvalue, less its part
// along the eigenvectors in `known`.
class ShiftedAdjacency {
 public:
  using Scalar = double;

  explicit ShiftedAdjacency(const SparseGraph& graph) : graph_(graph), scale_(graph.size()) {
    for (Index i = 0; i < rows(); ++i) scale_[i] = 1 / std::sqrt(std::max(graph.volume(i), 1e-30));
  }

  [[nodiscard]] Index rows() const { return scale_.size(); }
  [[nodiscard]] Index cols() const { return rows(); }

  void perform_op(const double* in, double* out) const {
    throw_if_cancelled();
    for (Index i = 0; i < rows(); ++i) {
      double sum = graph_.loop(i) * scale_[i] * in[i];
      for (const auto& arc : graph_.arcs(i)) sum += arc.weight * scale_[arc.to] * in[arc.to];
      out[i] = in[i] + scale_[i] * sum;
    }
    for (Index j = 0; j < known.values.size(); ++j) {
      const auto vector = known.vectors.col(j);
      const double along = known.values[j] * vector.dot(Eigen::Map<const VectorXd>(in, rows()));
      Eigen::Map<VectorXd>(out, rows()) -= along * vector;
    }
  }

  Spectrum known;

 private:
  const SparseGraph& graph_;
  VectorXd scale_;
};

Spectrum solve_dense(const SparseGraph& graph, Index count) {
  const ShiftedAdjacency matrix(graph);
  const MatrixXd identity = MatrixXd::Identity(matrix.rows(), matrix.rows());
  MatrixXd dense(matrix.rows(), matrix.rows());
  for (Index j = 0; j < matrix.rows(); ++j) matrix.perform_op(&identity(0, j), &dense(0, j));
  const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(dense);
  if (solver.info() != Eigen::Success) {
    throw Error::shared(ErrorKind::kInternal, "The eigensolver did not converge.");
  }
  return {solver.eigenvalues().tail(count).reverse(),
          solver.eigenvectors().rightCols(count).rowwise().reverse()};
}

std::optional<Spectrum> run_lanczos(ShiftedAdjacency& matrix, Index count, Random& random) {
  constexpr Index kRestarts = 300;
  constexpr double kTolerance = 1e-8;
  Spectra::SymEigsSolver<ShiftedAdjacency> solver(matrix, count,
                                                  std::min(matrix.rows(), 2 * count + 24));
  VectorXd start(matrix.rows());
  for (Index i = 0; i < start.size(); ++i) start[i] = random.uniform() - 0.5;
  try {
    solver.init(start.data());
    solver.compute(Spectra::SortRule::LargestAlge, kRestarts, kTolerance);
  } catch (const Error&) {
    throw;
  } catch (const std::runtime_error&) {
    return std::nullopt;  // Spectra throws when its inner QR iteration fails.
  }
  if (solver.info() != Spectra::CompInfo::Successful) return std::nullopt;
  return Spectrum{solver.eigenvalues(), solver.eigenvectors()};
}

// Lanczos can miss copies of a repeated eigenvalue, so it looks again beside what it has found,
// from a new start, until nothing larger than the last is left.
std::optional<Spectrum> solve_sparse(const SparseGraph& graph, Index count) {
  ShiftedAdjacency matrix(graph);
  Random random(1);
  const std::optional<Spectrum> first = run_lanczos(matrix, count, random);
  if (!first) return std::nullopt;
  Spectrum& found = matrix.known = *first;
  for (Index round = 0; round <= count; ++round) {
    const std::optional<Spectrum> next = run_lanczos(matrix, 1, random);
    if (!next) break;
    if (next->values[0] <= found.values[count - 1] + 1e-7) return found;
    Index at = count - 1;
    for (; at > 0 && found.values[at - 1] < next->values[0]; --at) {
      found.values[at] = found.values[at - 1];
      found.vectors.col(at) = found.vectors.col(at - 1);
    }
    found.values[at] = next->values[0];
    found.vectors.col(at) = next->vectors.col(0);
  }
  return std::nullopt;
}

}  // namespace

Eigenpairs leading_eigenpairs(const SparseGraph& graph, std::size_t count) {
  const auto wanted = static_cast<Index>(count);
  std::optional<Spectrum> spectrum;
  if (graph.size() > 3 * count + 48) spectrum = solve_sparse(graph, wanted);
  if (!spectrum) spectrum = solve_dense(graph, wanted);
  Eigenpairs pairs;
  for (Index j = 0; j < wanted; ++j) pairs.values.push_back(spectrum->values[j] - 1);
  for (Index i = 0; i < spectrum->vectors.rows(); ++i) {
    for (Index j = 0; j < wanted; ++j) pairs.vectors.push_back(spectrum->vectors(i, j));
  }
  return pairs;
}

}  // namespace cohortmap::graph
