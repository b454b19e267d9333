#include "table.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <sstream>

static std::vector<std::string> fields(const std::string &line) {
    std::vector<std::string> out;
    std::istringstream in(line + ",");
    for (std::string field; std::getline(in, field, ',');) {
        const char *padding = " \t\r\"\xEF\xBB\xBF"; // With the byte-order mark of UTF-8.
        field.erase(field.find_last_not_of(padding) + 1);
        out.push_back(field.erase(0, field.find_first_not_of(padding)));
    }
    return out;
}

Table::Table(const std::filesystem::path &file) : file_(file.string()) {
    std::ifstream in(file);
    size_t number = 0;
    const auto refuse = [&](const std::string &complaint) {
        throw std::runtime_error(file_ + ", line " + std::to_string(number) + ": " + complaint);
    };
    for (std::string line; number++, std::getline(in, line);) {
        const auto texts = fields(line);
        if (std::all_of(texts.begin(), texts.end(), [](auto &text) { return text.empty(); }))
            continue;
        if (names_.empty()) {
            names_ = texts;
            if (std::count(names_.begin(), names_.end(), "t") != 1)
                refuse("expected names such as t,y1,x1 between commas, in UTF-8");
            continue;
        }
        if (texts.size() != names_.size())
            refuse("expected " + std::to_string(names_.size()) + " fields between commas");
        auto &row = rows_.emplace_back();
        for (const std::string &text : texts) {
            char *end = nullptr;
            row.push_back(text.empty() ? NAN : std::strtod(text.c_str(), &end));
            if (end && *end)
                refuse("'" + text + "' is not a number");
        }
        const auto time = size_t(std::find(names_.begin(), names_.end(), "t") - names_.begin());
        if (!std::isfinite(row[time]) || (rows_.size() > 1 && row[time] < rows_.end()[-2][time]))
            refuse("expected a time t that is not before the last");
    }
    if (rows_.size() < 2)
        refuse("expected a line of names, and at least two of numbers");
}

Eigen::VectorXd Table::column(const std::string &name) const {
    const auto place = std::find(names_.begin(), names_.end(), name);
    if (place == names_.end())
        throw std::runtime_error(file_ + ": has no column '" + name + "'");
    const Eigen::VectorXd values =
        Eigen::VectorXd::NullaryExpr(Eigen::Index(rows_.size()), [&](Eigen::Index k) {
            return rows_[size_t(k)][size_t(place - names_.begin())];
        });
    if (values.array().isNaN().all())
        throw std::runtime_error(file_ + ": column '" + name + "' has no values");
    return values;
}

Eigen::MatrixXd Table::columns(const std::string &name, Eigen::Index count) const {
    Eigen::MatrixXd out(rows_.size(), count);
    for (Eigen::Index j = 0; j < count; j++)
        out.col(j) = column(name + std::to_string(j + 1));
    return out;
}

Eigen::Index Table::count(const std::string &name) const {
    Eigen::Index count = 1;
    while (std::count(names_.begin(), names_.end(), name + std::to_string(count + 1)))
        count++;
    return count;
}
