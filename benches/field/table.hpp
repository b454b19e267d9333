// A CSV file of numbers in order of the time `t`, with a line of names first.
#pragma once

#include <Eigen/Core>
#include <filesystem>
#include <string>
#include <vector>

class Table {
public:
    // An empty field or `nan` is missing. Throws a message with the file and line of what is wrong.
    explicit Table(const std::filesystem::path &file);

    Eigen::VectorXd column(const std::string &name) const;
    // The columns `name`1 to `name``count`.
    Eigen::MatrixXd columns(const std::string &name, Eigen::Index count) const;
    // How many such columns there are, and at least 1.
    Eigen::Index count(const std::string &name) const;

private:
    std::string file_;
    std::vector<std::string> names_;
    std::vector<std::vector<double>> rows_;
};
