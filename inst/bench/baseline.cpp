// The loops that a careful user would write with RcppArmadillo: no allocation inside a loop, no
// bounds checks, and R's own generator.

// [[Rcpp::depends(RcppArmadillo)]]
#define ARMA_NO_DEBUG
#include <RcppArmadillo.h>

// Draws a two-state fire chain, and a matrix from the pool for the years since fire.
class Years {
 public:
  Years(Rcpp::List pools, double after_fire, double after_no_fire)
      : after_fire_(after_fire), after_no_fire_(after_no_fire), state_(pools.size() - 1) {
    for (Rcpp::List pool : pools) pools_.push_back(Rcpp::as<std::vector<arma::mat>>(pool));
  }

  const arma::mat& next() {
    const bool fire = unif_rand() < (state_ == 0 ? after_fire_ : after_no_fire_);
    state_ = fire ? 0 : std::min(state_ + 1, pools_.size() - 1);
    const std::vector<arma::mat>& pool = pools_[state_];
    return pool[pool.size() == 1 ? 0 : static_cast<size_t>(unif_rand() * pool.size())];
  }

  arma::uword stages() const { return pools_[0][0].n_rows; }

 private:
  std::vector<std::vector<arma::mat>> pools_;
  double after_fire_, after_no_fire_;
  size_t state_;
};

// [[Rcpp::export]]
double loop_growth(Rcpp::List pools, double after_fire, double after_no_fire, double years) {
  Years environment(pools, after_fire, after_no_fire);
  arma::vec plants(environment.stages(), arma::fill::ones), next(plants);
  double total = 0;
  for (double year = 0; year < years; ++year) {
    next = environment.next() * plants;
    const double size = arma::accu(next);
    total += std::log(size);
    plants = next * (1 / size);
  }
  return total / years;
}

// Returns the elasticities, beside the sensitivities of log lambda.
// [[Rcpp::export]]
arma::mat loop_sensitivity(Rcpp::List pools, double after_fire, double after_no_fire, int years,
                           int runs) {
  Years environment(pools, after_fire, after_no_fire);
  const arma::uword stages = environment.stages();
  arma::mat structures(stages, years), sensitivity(stages, stages, arma::fill::zeros);
  arma::mat elasticity(sensitivity);
  std::vector<const arma::mat*> matrices(years);
  arma::vec plants(stages, arma::fill::ones), value(plants), next(plants);
  for (int run = 0; run < runs; ++run) {
    for (int year = 0; year < years; ++year) {
      matrices[year] = &environment.next();
      structures.col(year) = plants;
      next = *matrices[year] * plants;
      plants = next * (1 / arma::accu(next));
    }
    for (int year = years - 1; year >= 0; --year) {
      const arma::mat& matrix = *matrices[year];
      next = matrix.t() * value;
      const double weight = 1 / arma::dot(next, structures.col(year));
      for (arma::uword j = 0; j < stages; ++j) {
        const double column = structures.at(j, year) * weight;
        for (arma::uword i = 0; i < stages; ++i) {
          sensitivity.at(i, j) += value[i] * column;
          elasticity.at(i, j) += value[i] * column * matrix.at(i, j);
        }
      }
      value = next * (1 / arma::accu(next));
    }
  }
  return arma::join_rows(elasticity, sensitivity) / (1.0 * years * runs);
}

// Returns the chances of extinction and of decline. Like pyropop, it follows every run to its end.
// [[Rcpp::export]]
arma::vec loop_extinction(Rcpp::List pools, double after_fire, double after_no_fire,
                          const arma::vec& start, double threshold, int years, int runs) {
  Years environment(pools, after_fire, after_no_fire);
  arma::vec plants(start), next(start), counts(2, arma::fill::zeros);
  for (int run = 0; run < runs; ++run) {
    plants = start;
    double least = arma::accu(start);
    for (int year = 0; year < years; ++year) {
      next = environment.next() * plants;
      plants = next;
      least = std::min(least, arma::accu(plants));
    }
    counts[0] += least < threshold;
    counts[1] += arma::accu(plants) < arma::accu(start);
  }
  return counts / runs;
}

// [[Rcpp::export]]
arma::vec loop_eigenvalues(const arma::cube& matrices) {
  arma::vec roots(matrices.n_slices);
  arma::cx_vec values;
  for (arma::uword i = 0; i < matrices.n_slices; ++i) {
    const arma::mat matrix(const_cast<double*>(matrices.slice_memptr(i)), matrices.n_rows,
                           matrices.n_cols, false);
    arma::eig_gen(values, matrix);
    roots[i] = arma::max(arma::real(values));
  }
  return roots;
}

// Growth with the entries at `places` drawn from betas under a normal copula, and survival capped.
// [[Rcpp::export]]
double loop_betas(arma::mat matrix, const arma::uvec& places, const arma::vec& alpha,
                  const arma::vec& beta, const arma::mat& root, double years) {
  const arma::mat fixed(matrix);
  arma::vec plants(matrix.n_rows, arma::fill::ones), next(plants), noise(places.n_elem), scores;
  double total = 0;
  for (double year = 0; year < years; ++year) {
    noise.imbue(norm_rand);
    scores = root * noise;
    matrix.zeros();
    for (arma::uword i = 0; i < places.n_elem; ++i) {
      matrix[places[i]] = R::qbeta(R::pnorm(scores[i], 0, 1, 1, 0), alpha[i], beta[i], 1, 0);
    }
    for (arma::uword j = 0; j < matrix.n_cols; ++j) {
      matrix.col(j) /= std::max(1.0, arma::accu(matrix.col(j)));
    }
    matrix += fixed;
    next = matrix * plants;
    const double size = arma::accu(next);
    total += std::log(size);
    plants = next * (1 / size);
  }
  return total / years;
}
