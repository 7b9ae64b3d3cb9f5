// The rows of text files.
#include "core/io/Rows.h"
#include "python/Convert.h"

namespace localthermo {
namespace {

template <class Words> py::list to_bytes(const Words& words) {
    py::list list;
    for (const auto& word : words) {
        list.append(py::bytes(word.data(), word.size()));
    }
    return list;
}

std::string_view from_offset(const py::bytes& text, std::size_t start) {
    return std::string_view(text).substr(start);
}

py::tuple read_columns(const py::bytes& bytes, std::int64_t first_line, py::ssize_t rows,
                       Index width, std::vector<Index> numbers, Index id, Index word) {
    const std::string_view text(bytes);
    // A count is believed only as far as the text has room, before anything is allocated for it.
    const py::ssize_t columns = py::ssize_t(numbers.size());
    const py::ssize_t room = py::ssize_t(text.size() + 1) / (2 * std::max<py::ssize_t>(columns, 1));
    const py::ssize_t size = std::clamp<py::ssize_t>(rows, 0, room + 1);
    Array<double> values({size, columns});
    Array<std::int64_t> ids(id == none ? 0 : size);
    Array<Index> words(word == none ? 0 : size);
    const RowTargets targets{values.mutable_data(), ids.mutable_data(), words.mutable_data()};
    std::vector<std::string_view> names;
    {
        const py::gil_scoped_release release;
        names = read_rows(text, first_line, rows, {width, std::move(numbers), id, word}, targets);
    }
    return py::make_tuple(values, ids, words, to_bytes(names));
}

} // namespace

void export_io(py::module_& module) {
    py::class_<RowSurvey>(module, "RowSurvey")
        .def(py::init<std::int64_t, Index, Index>())
        .def("feed",
             [](RowSurvey& survey, const py::bytes& text, std::size_t start) {
                 return start + survey.feed(from_offset(text, start));
             })
        .def_property_readonly("missing", &RowSurvey::missing)
        .def_property_readonly("lines", &RowSurvey::lines)
        .def_property_readonly("id_hash", &RowSurvey::id_hash)
        .def_property_readonly("type_hash", &RowSurvey::type_hash)
        .def_property_readonly("types",
                               [](const RowSurvey& survey) { return to_bytes(survey.types()); });

    module.def("read_columns", &read_columns);
}

} // namespace localthermo
