#include "common/statistics/linear.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>

#include "common/statistics/moments.h"

namespace cohortmap {
namespace {

// The share of a column's variance that the earlier ones must leave unexplained.
constexpr double kTolerance = 1e-9;

// Goodnight's sweep. Once the attributes are swept, their block holds minus its inverse, their
// entries in the outcome's column are the slopes, and the last entry is what remains unexplained.
void sweep(Eigen::MatrixXd& matrix, Eigen::Index pivot) {
  const double size = matrix(pivot, pivot);
  const Eigen::VectorXd column = matrix.col(pivot);
  for (Eigen::Index j = 0; j < matrix.cols(); ++j) matrix.col(j) -= column * (column[j] / size);
  matrix.col(pivot) = column / size;
  matrix.row(pivot) = column.transpose() / size;
  matrix(pivot, pivot) = -1 / size;
}

Estimate estimate(double value, double variance, double freedom) {
  const boost::math::students_t distribution(freedom);
  const double error = std::sqrt(std::max(variance, 0.0));
  const double p =
      error > 0 ? 2 * cdf(distribution, -std::abs(value) / error) : static_cast<double>(value == 0);
  return {value, error, error * quantile(distribution, 0.975), p};
}

// The variance of the noise on the column's residual, for each unit of another column's noise,
// once `swept` explain it.
double residual_noise(const JointMoments& moments, const Eigen::MatrixXd& matrix,
                      std::span<const std::size_t> swept, std::size_t column) {
  if (moments.noise.empty()) return 0;
  double variance = std::pow(moments.noise[column], 2);
  for (const std::size_t i : swept) variance += std::pow(matrix(i, column) * moments.noise[i], 2);
  return variance;
}

// Of the intercept and the slopes of `swept`, from the residuals' variance and from the noise.
Eigen::MatrixXd covariance_of(const JointMoments& moments, const Eigen::MatrixXd& matrix,
                              const std::vector<std::size_t>& swept, double variance) {
  const Eigen::Index size = std::ssize(swept);
  const double residual = residual_noise(moments, matrix, swept, moments.size() - 1);
  const Eigen::MatrixXd inverse = -matrix(swept, swept);
  Eigen::VectorXd means(size);
  Eigen::VectorXd noise(size);
  for (Eigen::Index i = 0; i < size; ++i) {
    means[i] = moments.mean[swept[i]];
    noise[i] = moments.noise.empty() ? 0 : residual * std::pow(moments.noise[swept[i]], 2);
  }
  const Eigen::MatrixXd slopes = variance * inverse + inverse * noise.asDiagonal() * inverse;
  const Eigen::VectorXd shared = -slopes * means;
  const double intercept = variance / moments.count - means.dot(shared) +
                           residual * std::pow(moments.noise_of_ones / moments.count, 2);
  Eigen::MatrixXd covariance(size + 1, size + 1);
  covariance(0, 0) = intercept;
  covariance.col(0).tail(size) = shared;
  covariance.row(0).tail(size) = shared;
  covariance.bottomRightCorner(size, size) = slopes;
  return covariance;
}

}  // namespace

bool JointMoments::varies(std::size_t column) const {
  return Moments{count, mean[column], at(column, column)}.varies();
}

JointMoments JointMoments::subset(std::span<const std::size_t> columns) const {
  JointMoments part(columns.size());
  part.count = count;
  part.noise_of_ones = noise_of_ones;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    part.mean[i] = mean[columns[i]];
    if (!noise.empty()) part.noise.push_back(noise[columns[i]]);
    for (std::size_t j = 0; j < columns.size(); ++j)
      part.scatter[i * columns.size() + j] = at(columns[i], columns[j]);
  }
  return part;
}

void JointMoments::add(const JointMoments& other) {
  if (other.count == 0) return;
  const double share = other.count / (count + other.count);
  for (std::size_t i = 0; i < size(); ++i) {
    for (std::size_t j = 0; j < size(); ++j) {
      scatter[i * size() + j] +=
          other.at(i, j) + (other.mean[i] - mean[i]) * (other.mean[j] - mean[j]) * count * share;
    }
  }
  for (std::size_t i = 0; i < size(); ++i) mean[i] += (other.mean[i] - mean[i]) * share;
  count += other.count;
}

double correlation(std::span<const double> x, std::span<const double> y,
                   std::span<const std::uint32_t> rows) {
  Moments xs;
  Moments ys;
  double products = 0;
  for (const std::uint32_t row : rows) {
    const double step = x[row] - xs.mean;
    xs.add(x[row]);
    ys.add(y[row]);
    products += step * (y[row] - ys.mean);
  }
  if (!xs.varies() || !ys.varies()) return 0;
  return std::clamp(products / std::sqrt(xs.scatter) / std::sqrt(ys.scatter), -1.0, 1.0);
}

std::vector<PrincipalAxis> principal_axes(std::span<const double> matrix, std::size_t size) {
  const Eigen::MatrixXd dense = Eigen::Map<const Eigen::MatrixXd>(matrix.data(), size, size);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(dense);
  std::vector<PrincipalAxis> axes;
  for (Eigen::Index i = dense.cols() - 1; i >= 0; --i) {
    const double* first = &solver.eigenvectors()(0, i);
    PrincipalAxis axis{std::max(solver.eigenvalues()[i], 0.0), {first, first + size}};
    const double largest = *std::max_element(
        first, first + size, [](double a, double b) { return std::abs(a) + 1e-12 < std::abs(b); });
    for (double& entry : axis.direction) entry = largest < 0 ? -entry : entry;
    axes.push_back(std::move(axis));
  }
  return axes;
}

std::vector<double> correlations(const JointMoments& moments) {
  std::vector<double> matrix;
  for (std::size_t i = 0; i < moments.size(); ++i) {
    for (std::size_t j = 0; j < moments.size(); ++j)
      matrix.push_back(moments.at(i, j) / std::sqrt(moments.at(i, i) * moments.at(j, j)));
  }
  return matrix;
}

LinearFit fit_least_squares(const JointMoments& moments) {
  const std::size_t outcome = moments.size() - 1;
  Eigen::MatrixXd matrix =
      Eigen::Map<const Eigen::MatrixXd>(moments.scatter.data(), moments.size(), moments.size());
  LinearFit fit;
  for (std::size_t i = 0; i < outcome; ++i) {
    // What is left of a column may be nothing but the noise on its sums.
    const double blur = 4.5 * residual_noise(moments, matrix, fit.columns, i);
    if (!moments.varies(i) || matrix(i, i) <= kTolerance * moments.at(i, i) + blur) continue;
    sweep(matrix, i);
    fit.columns.push_back(i);
  }
  const double unexplained = std::max(matrix(outcome, outcome), 0.0);
  const double freedom = moments.count - fit.columns.size() - 1;
  const double variance = unexplained / freedom;
  fit.r_squared = 1 - unexplained / moments.at(outcome, outcome);
  fit.residual_sd = std::sqrt(variance);
  double intercept = moments.mean[outcome];
  const Eigen::MatrixXd covariance = covariance_of(moments, matrix, fit.columns, variance);
  fit.covariance.assign(covariance.data(), covariance.data() + covariance.size());
  for (const std::size_t i : fit.columns) {
    const Eigen::Index at = std::ssize(fit.slopes) + 1;
    fit.slopes.push_back(estimate(matrix(i, outcome), covariance(at, at), freedom));
    intercept -= matrix(i, outcome) * moments.mean[i];
  }
  fit.intercept = estimate(intercept, covariance(0, 0), freedom);
  return fit;
}

}  // namespace cohortmap
