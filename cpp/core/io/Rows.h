// Tables in text: one row a line, with blanks between its words. Blank lines and comments, which
// run from a word that starts with # to the end of the line, do not count.
#pragma once

#include "core/base/Basics.h"

#include <set>
#include <string>
#include <string_view>

namespace localthermo {

/// A file with more different words in its column of types is taken to be damaged.
inline constexpr std::size_t max_words = 1'000'000;

/// Passing over a frame's rows, without reading their numbers, to find where the next one starts.
class RowSurvey {
public:
    /// Either column may be `none`. Without ids, a row's place stands for its id.
    RowSurvey(std::int64_t rows, Index id_column, Index type_column)
        : m_missing(rows), m_id_column(id_column), m_type_column(type_column) {}

    /// Go on through whole lines, and return the number of bytes that belong to the frame.
    /// It stops early at a line that starts with "ITEM:", as the next frame of a dump does.
    std::size_t feed(std::string_view text);

    std::int64_t missing() const { return m_missing; }
    std::int64_t lines() const { return m_lines; }
    const std::set<std::string, std::less<>>& types() const { return m_types; }

    /// Hashes of which ids there are, and of which type each has. The rows' order does not count.
    std::uint64_t id_hash() const { return m_id_hash; }
    std::uint64_t type_hash() const { return m_type_hash; }

private:
    std::int64_t m_missing;
    Index m_id_column, m_type_column;
    std::int64_t m_lines = 0;
    std::set<std::string, std::less<>> m_types;
    std::uint64_t m_id_hash = 0, m_type_hash = 0;
};

/// What to take from each row.
struct RowLayout {
    Index width;                ///< the number of words in a row, or `none` if more may follow
    std::vector<Index> numbers; ///< columns of real numbers
    Index id = none;            ///< a column of whole numbers
    Index word = none;          ///< a column of names
};

/// Where it goes. Each array has room for every row, if the layout has such a column.
struct RowTargets {
    double* numbers;
    std::int64_t* ids;
    Index* words; ///< indices into what `read_rows` returns
};

/// Read a text of exactly `rows` rows, and return the different names in its column of names.
/// A refusal begins with the line's number, counted from `first_line`.
std::vector<std::string_view> read_rows(std::string_view text, std::int64_t first_line,
                                        std::int64_t rows, const RowLayout& layout,
                                        RowTargets targets);

} // namespace localthermo
