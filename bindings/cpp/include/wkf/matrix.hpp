// The matrices that the wrapper returns.
#ifndef WKF_MATRIX_HPP
#define WKF_MATRIX_HPP

#include <cstddef>
#include <ostream>
#include <vector>

namespace wkf {

// The matrix that getters return unless they are asked for another type. It is row-major.
class Matrix {
public:
    Matrix() = default;
    Matrix(size_t rows, size_t cols) { resize(rows, cols); }

    void resize(size_t rows, size_t cols) {
        values_.assign(rows * cols, 0.0);
        rows_ = rows;
        cols_ = cols;
    }
    size_t rows() const noexcept { return rows_; }
    size_t cols() const noexcept { return cols_; }
    double *data() noexcept { return values_.data(); }
    const double *data() const noexcept { return values_.data(); }
    double &operator()(size_t i, size_t j) { return values_[i * cols_ + j]; }
    double operator()(size_t i, size_t j) const { return values_[i * cols_ + j]; }

private:
    std::vector<double> values_;
    size_t rows_ = 0, cols_ = 0;
};

// One line for each row, with no line break after the last. A width applies to each element.
inline std::ostream &operator<<(std::ostream &out, const Matrix &matrix) {
    const std::streamsize width = out.width(0);
    for (size_t i = 0; i < matrix.rows(); i++) {
        for (size_t j = 0; j < matrix.cols(); j++) {
            out << (j > 0 ? " " : i > 0 ? "\n" : "");
            out.width(width);
            out << matrix(i, j);
        }
    }
    return out;
}

// One row-major matrix for each step.
class Series {
public:
    Series() = default;
    Series(size_t count, size_t rows, size_t cols)
        : values_(count, rows * cols), rows_(rows), cols_(cols) {}

    size_t size() const noexcept { return values_.rows(); }
    size_t rows() const noexcept { return rows_; }
    size_t cols() const noexcept { return cols_; }
    double *data() noexcept { return values_.data(); }
    const double *data() const noexcept { return values_.data(); }
    double &operator()(size_t step, size_t i, size_t j) { return values_(step, i * cols_ + j); }
    double operator()(size_t step, size_t i, size_t j) const {
        return values_(step, i * cols_ + j);
    }

private:
    Matrix values_;
    size_t rows_ = 0, cols_ = 0;
};

} // namespace wkf

#endif
