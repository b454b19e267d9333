// As much of JSON as the files of tests/data use.
#pragma once

#include "support.h"

#include <fstream>
#include <map>
#include <string>
#include <vector>

struct Json {
    // Null is NaN.
    double number = NAN;
    std::string text;
    // The elements of a list, or the values of an object, whose keys have their places in `keys`.
    std::vector<Json> items;
    std::map<std::string, size_t> keys;

    bool has(const std::string &key) const { return keys.count(key) > 0; }
    const Json &operator[](const std::string &key) const { return items[keys.at(key)]; }

    explicit Json(std::istream &in) {
        char first = 0;
        REQUIRE(bool(in >> first));
        if (first == '"') {
            std::getline(in, text, '"');
        } else if (first == 'n') {
            in.ignore(3);
        } else if (first == '[' || first == '{') {
            for (char next = ','; next == ',' && (in >> std::ws).peek() != ']'; in >> next) {
                if (first == '{') {
                    keys.emplace(Json(in).text, items.size());
                    in >> next;
                }
                items.emplace_back(in);
            }
            if (items.empty())
                in.ignore();
        } else {
            REQUIRE(bool(in.unget() >> number));
        }
    }
};
