// The structure around each particle, and pair correlations.
#include "bindings/Groups.h"
#include "core/base/Team.h"
#include "core/base/neighbors/NeighborSearch.h"
#include "core/structure/Packing.h"
#include "core/structure/Pairs.h"
#include "core/structure/Tetrahedral.h"
#include "python/ConvertStructure.h"

namespace localthermo {
namespace {

using Mask = std::optional<Array<bool>>;

std::vector<Index> rows_in(const Mask& mask, Index size) {
    std::vector<Index> rows(mask ? 0 : size);
    std::iota(rows.begin(), rows.end(), 0);
    for (Index row = 0; mask && row < std::min<py::ssize_t>(size, mask->size()); ++row) {
        if (mask->data()[row]) {
            rows.push_back(row);
        }
    }
    return rows;
}

/// A mask of None takes every particle.
Cloud make_cloud(const Box& box, const py::object& position, const Mask& queries,
                 const Mask& neighbors, const std::optional<Array<Index>>& types, int threads) {
    const Rows r(position, 3);
    const auto size = Index(r.size());
    Cloud cloud{box, std::vector<Vec3>(size), {},
                {},  rows_in(queries, size),  rows_in(neighbors, size)};
    if (types) {
        cloud.types.assign(types->data(), types->data() + types->size());
    }
    const py::gil_scoped_release unlocked;
    Team(threads).for_each(size, 8192, [&](Index row) {
        cloud.positions[row] = cloud.admit(r.vector(row, box), row);
    });
    return cloud;
}

/// Hand a vector over to NumPy, without a copy.
Array<double> release(std::vector<double>&& values) {
    auto owned = std::make_unique<std::vector<double>>(std::move(values));
    const Span<double> all(*owned);
    return Array<double>(py::ssize_t(all.size()), all.begin(), owner_of(std::move(owned)));
}

/// Run a kernel without the interpreter's lock. Returns its values and how many are undefined.
template <class Kernel> py::tuple run(Kernel kernel) {
    Measured measured;
    {
        const py::gil_scoped_release unlocked;
        measured = kernel();
    }
    return py::make_tuple(release(std::move(measured.values)), measured.undefined);
}

/// The rows of each query's k nearest neighbours, nearest first. Its own stands for those it lacks.
Array<Index> nearest(const Cloud& cloud, Index k) {
    Team team(1);
    const NeighborSearch search(cloud, team);
    Array<Index> rows({count(cloud.queries), k});
    Index* out = rows.mutable_data();
    std::vector<Neighbor> found;
    for (const Index query : cloud.queries) {
        search.nearest(cloud.positions[query], query, k, found);
        for (Index j = 0; j < k; ++j) {
            *out++ = j < count(found) ? found[j].row : query;
        }
    }
    return rows;
}

py::tuple entropy(Cloud& cloud, const py::tuple& packed, std::optional<double> average_cutoff,
                  bool keep_rdf, int threads) {
    const EntropyOptions options = to_entropy_options(packed);
    Array<double> rdf({keep_rdf ? count(cloud.positions) : 0, options.bins});
    double* g = keep_rdf ? rdf.mutable_data() : nullptr;
    std::fill_n(g, rdf.size(), not_a_number);
    const py::tuple result = run([&] {
        const double density = count(cloud.neighbors) / cloud.box.volume();
        if (!average_cutoff) {
            return pair_entropy(cloud, options, density, threads, g);
        }
        // The neighbours' own values enter the average, also if they are not selected.
        std::vector<Index> selected = std::exchange(cloud.queries, cloud.queries_and_neighbors());
        const Measured raw = pair_entropy(cloud, options, density, threads, g);
        cloud.queries = std::move(selected);
        return Measured{neighborhood_average(cloud, raw.values, *average_cutoff, threads)};
    });
    return py::make_tuple(result[0], rdf);
}

} // namespace

void export_structure(py::module_& module) {
    py::class_<Cloud>(module, "Cloud")
        .def(py::init(&make_cloud))
        .def("tetrahedral_order",
             [](const Cloud& cloud, int threads) {
                 return run([&] {
                     Measured measured = tetrahedral_order(cloud, threads);
                     require_four_neighbors(measured);
                     return measured;
                 });
             })
        .def("nearest", &nearest)
        .def("pair_entropy", &entropy)
        .def("packing_capability",
             [](const Cloud& cloud, py::handle table, const std::optional<Array<Index>>& pairs,
                int threads) {
                 const Sigmas sigma = to_sigmas(table);
                 require_a_triangle(cloud.box, count(cloud.queries));
                 return run([&] {
                     return pairs ? packing_capability(cloud, sigma, to_pairs(*pairs))
                                  : packing_capability(cloud, sigma, threads);
                 });
             })
        .def("pair_histogram",
             [](const Cloud& cloud, const Array<double>& values, double r_max, Index bins,
                int threads) {
                 const Eigen::Map<const Eigen::MatrixXd> columns(values.data(), values.shape(1),
                                                                 values.shape(0));
                 Array<double> sums({bins, 2});
                 Eigen::Map<Eigen::Array2Xd> out(sums.mutable_data(), 2, bins);
                 {
                     const py::gil_scoped_release unlocked;
                     out = pair_histogram(cloud, columns, r_max, bins, threads);
                 }
                 return sums;
             })
        .def("cluster_links", [](const Cloud& cloud, double cutoff) {
            return Links(count(cloud.positions), cluster_links(cloud, cutoff, 1));
        });
}

} // namespace localthermo
