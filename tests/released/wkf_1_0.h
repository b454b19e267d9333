// The header of release 1.0.0 without its comments. It never changes.
#ifndef WKF_H
#define WKF_H
#include <stddef.h>
#include <stdint.h>
#define WKF_SOLVER_EXACT 0
#define WKF_SOLVER_FRANK_WOLFE 1
#define WKF_BISECTION_FIXED 0
#define WKF_BISECTION_SCALED 1
#define WKF_OUTCOME_APPLIED 0
#define WKF_OUTCOME_GATED 1
#define WKF_OUTCOME_EMPTY 2
typedef struct wkf_estimator wkf_estimator;
typedef struct wkf_filter wkf_filter;
typedef int32_t wkf_status;
typedef struct wkf_matrix {
  const double *data;
  size_t rows;
  size_t cols;
  ptrdiff_t row_stride;
  ptrdiff_t col_stride;
} wkf_matrix;
typedef struct wkf_matrix_mut {
  double *data;
  size_t rows;
  size_t cols;
  ptrdiff_t row_stride;
  ptrdiff_t col_stride;
} wkf_matrix_mut;
typedef struct wkf_solver_options {
  size_t size;
  int32_t solver;
  int32_t bisection;
  double bisection_tolerance;
  double tolerance;
  size_t max_iterations;
} wkf_solver_options;
typedef struct wkf_update_report {
  size_t size;
  int32_t outcome;
  size_t outputs;
  size_t outputs_used;
  double nis;
  double log_likelihood;
} wkf_update_report;
typedef struct wkf_solver_report {
  size_t size;
  double worst_case_error;
  double gap;
  size_t iterations;
  int32_t converged;
} wkf_solver_report;
typedef struct wkf_series {
  struct wkf_matrix first;
  size_t count;
  ptrdiff_t step_stride;
} wkf_series;
typedef struct wkf_log {
  size_t size;
  size_t steps;
  struct wkf_matrix measurements;
  struct wkf_series a;
  struct wkf_series q;
  struct wkf_series c;
  struct wkf_series r;
  struct wkf_series control;
  struct wkf_matrix inputs;
  const double *radii;
} wkf_log;
typedef struct wkf_series_mut {
  struct wkf_matrix_mut first;
  size_t count;
  ptrdiff_t step_stride;
} wkf_series_mut;
typedef struct wkf_track {
  size_t size;
  struct wkf_matrix_mut states;
  struct wkf_series_mut covariances;
  struct wkf_series_mut gains;
  struct wkf_series_mut least_favorable;
  struct wkf_matrix_mut innovations;
  double *nis;
  double *log_likelihoods;
  int32_t *outcomes;
} wkf_track;
typedef struct wkf_divergence_track {
  size_t size;
  struct wkf_matrix_mut states;
  struct wkf_series_mut covariances;
  struct wkf_series_mut nominal_covariances;
  struct wkf_series_mut gains;
  double *thetas;
} wkf_divergence_track;
#define WKF_OK 0
#define WKF_ERROR_NULL 1
#define WKF_ERROR_SHAPE 2
#define WKF_ERROR_NOT_FINITE 3
#define WKF_ERROR_OUT_OF_RANGE 4
#define WKF_ERROR_NOT_COVARIANCE 5
#define WKF_ERROR_NOT_READY 6
#define WKF_ERROR_SINGULAR 7
#define WKF_ERROR_OVERFLOW 8
#define WKF_ERROR_NO_CONVERGENCE 9
#define WKF_ERROR_NO_STEADY_STATE 10
#define WKF_ERROR_SIZE 11
#define WKF_ERROR_OUT_OF_MEMORY 12
#define WKF_ERROR_INTERNAL 13
#ifdef __cplusplus
extern "C" {
#endif // __cplusplus
const char *wkf_version(void);
const char *wkf_last_error(void);
const char *wkf_status_name(wkf_status status);
struct wkf_matrix wkf_row_major(const double *data, size_t rows, size_t cols);
struct wkf_matrix wkf_col_major(const double *data, size_t rows, size_t cols);
struct wkf_matrix_mut wkf_row_major_mut(double *data, size_t rows, size_t cols);
struct wkf_matrix_mut wkf_col_major_mut(double *data, size_t rows, size_t cols);
wkf_status wkf_solver_options_init(struct wkf_solver_options *options, size_t size, int32_t solver);
wkf_status wkf_filter_new(size_t n, size_t max_outputs, struct wkf_filter **out);
void wkf_filter_free(struct wkf_filter *filter);
wkf_status wkf_filter_copy(struct wkf_filter *filter, const struct wkf_filter *source);
wkf_status wkf_filter_dimensions(const struct wkf_filter *filter,
                                 size_t *n,
                                 size_t *max_outputs,
                                 size_t *m);
wkf_status wkf_filter_set_state(struct wkf_filter *filter,
                                const double *x,
                                size_t n,
                                struct wkf_matrix covariance);
wkf_status wkf_filter_set_dynamics(struct wkf_filter *filter,
                                   struct wkf_matrix a,
                                   struct wkf_matrix q);
wkf_status wkf_filter_set_sensor(struct wkf_filter *filter,
                                 struct wkf_matrix c,
                                 struct wkf_matrix r);
wkf_status wkf_filter_set_model(struct wkf_filter *filter,
                                struct wkf_matrix a,
                                struct wkf_matrix b,
                                struct wkf_matrix c,
                                struct wkf_matrix d);
wkf_status wkf_filter_set_radius(struct wkf_filter *filter, double radius);
wkf_status wkf_filter_set_solver(struct wkf_filter *filter,
                                 const struct wkf_solver_options *options);
wkf_status wkf_filter_set_gate(struct wkf_filter *filter, double probability);
wkf_status wkf_filter_set_state_scales(struct wkf_filter *filter, const double *scales, size_t n);
wkf_status wkf_filter_set_output_scales(struct wkf_filter *filter, const double *scales, size_t m);
wkf_status wkf_filter_predict(struct wkf_filter *filter);
wkf_status wkf_filter_predict_with_input(struct wkf_filter *filter,
                                         struct wkf_matrix control,
                                         const double *u,
                                         size_t k);
wkf_status wkf_filter_predict_extended(struct wkf_filter *filter, const double *x, size_t n);
wkf_status wkf_filter_update(struct wkf_filter *filter, const double *y, size_t m);
wkf_status wkf_filter_update_extended(struct wkf_filter *filter,
                                      const double *innovation,
                                      size_t m);
wkf_status wkf_filter_state(const struct wkf_filter *filter, double *x, size_t n);
wkf_status wkf_filter_covariance(const struct wkf_filter *filter, struct wkf_matrix_mut out);
wkf_status wkf_filter_gain(const struct wkf_filter *filter, struct wkf_matrix_mut out);
wkf_status wkf_filter_innovation(const struct wkf_filter *filter, double *innovation, size_t m);
wkf_status wkf_filter_innovation_covariance(const struct wkf_filter *filter,
                                            struct wkf_matrix_mut out);
wkf_status wkf_filter_least_favorable(const struct wkf_filter *filter, struct wkf_matrix_mut out);
wkf_status wkf_filter_update_report(const struct wkf_filter *filter, struct wkf_update_report *out);
wkf_status wkf_filter_solver_report(const struct wkf_filter *filter, struct wkf_solver_report *out);
wkf_status wkf_filter_run(struct wkf_filter *filter,
                          const struct wkf_log *log,
                          const struct wkf_track *track);
wkf_status wkf_filter_schedule(const struct wkf_filter *filter,
                               const struct wkf_log *log,
                               struct wkf_series_mut gains,
                               struct wkf_series_mut covariances);
wkf_status wkf_filter_apply_schedule(const struct wkf_filter *filter,
                                     const struct wkf_log *log,
                                     struct wkf_series gains,
                                     struct wkf_matrix_mut states);
wkf_status wkf_filter_steady_state(const struct wkf_filter *filter,
                                   struct wkf_matrix_mut gain,
                                   struct wkf_matrix_mut covariance);
wkf_status wkf_filter_tune_radius(const struct wkf_filter *filter,
                                  const struct wkf_log *log,
                                  const double *candidates,
                                  size_t count,
                                  struct wkf_matrix truth,
                                  double *errors,
                                  double *radius);
wkf_status wkf_filter_run_divergence(const struct wkf_filter *filter,
                                     struct wkf_matrix measurements,
                                     double radius,
                                     double tau,
                                     const struct wkf_divergence_track *track);
wkf_status wkf_estimator_new(size_t n, size_t m, struct wkf_estimator **out);
void wkf_estimator_free(struct wkf_estimator *estimator);
wkf_status wkf_estimator_copy(struct wkf_estimator *estimator, const struct wkf_estimator *source);
wkf_status wkf_estimator_set_solver(struct wkf_estimator *estimator,
                                    const struct wkf_solver_options *options);
wkf_status wkf_estimator_solve(struct wkf_estimator *estimator,
                               struct wkf_matrix covariance,
                               double radius);
wkf_status wkf_estimator_solve_with_history(struct wkf_estimator *estimator,
                                            struct wkf_matrix covariance,
                                            double radius,
                                            double *objectives,
                                            double *gaps,
                                            size_t capacity);
wkf_status wkf_estimator_gain(const struct wkf_estimator *estimator, struct wkf_matrix_mut out);
wkf_status wkf_estimator_covariance(const struct wkf_estimator *estimator,
                                    struct wkf_matrix_mut out);
wkf_status wkf_estimator_least_favorable(const struct wkf_estimator *estimator,
                                         struct wkf_matrix_mut out);
wkf_status wkf_estimator_estimate(const struct wkf_estimator *estimator,
                                  const double *mean,
                                  size_t d,
                                  const double *y,
                                  size_t m,
                                  double *x,
                                  size_t n);
wkf_status wkf_estimator_solver_report(const struct wkf_estimator *estimator,
                                       struct wkf_solver_report *out);
wkf_status wkf_distance(const double *mean1,
                        struct wkf_matrix covariance1,
                        const double *mean2,
                        struct wkf_matrix covariance2,
                        size_t d,
                        double *out);
wkf_status wkf_worst_case_error(struct wkf_matrix covariance,
                                struct wkf_matrix gain,
                                double radius,
                                double *out);
wkf_status wkf_divergence_estimate(struct wkf_matrix covariance,
                                   double radius,
                                   double tau,
                                   struct wkf_matrix_mut gain,
                                   struct wkf_matrix_mut least_favorable);
#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus
#endif  /* WKF_H */
