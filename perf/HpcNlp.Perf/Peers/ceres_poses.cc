// ceres_poses START EDGES SETTINGS: prints the seconds that Ceres takes to reach an objective. See poses.py.
#include <ceres/ceres.h>

#include <chrono>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <vector>

static std::vector<double> Read(const char *path) {
    std::vector<double> values(std::filesystem::file_size(path) / sizeof(double));
    std::ifstream(path, std::ios::binary).read(reinterpret_cast<char *>(values.data()), values.size() * sizeof(double));
    return values;
}

struct Edge {
    const double *seen;
    double sigma, angle_sigma;

    template <typename T> bool operator()(const T *a, const T *b, T *r) const {
        T sine = sin(a[2]), cosine = cos(a[2]), dx = b[0] - a[0], dy = b[1] - a[1];
        r[0] = (cosine * dx + sine * dy - seen[0]) / sigma;
        r[1] = (cosine * dy - sine * dx - seen[1]) / sigma;
        r[2] = (b[2] - a[2] - seen[2]) / angle_sigma;
        return true;
    }
};

struct StopAt : ceres::IterationCallback {
    double target = 0;

    ceres::CallbackReturnType operator()(const ceres::IterationSummary &now) override {
        return 2 * now.cost <= target ? ceres::SOLVER_TERMINATE_SUCCESSFULLY : ceres::SOLVER_CONTINUE;
    }
};

int main(int, char **arguments) {
    std::vector<double> x = Read(arguments[1]), edges = Read(arguments[2]), settings = Read(arguments[3]);
    auto began = std::chrono::steady_clock::now();
    ceres::LossFunction *loss = nullptr;
    if (settings[0] > 0) {
        loss =
            settings[0] == 1 ? static_cast<ceres::LossFunction *>(new ceres::HuberLoss(settings[1])) : new ceres::CauchyLoss(settings[1]);
    }

    ceres::Problem problem;
    for (size_t k = 0; k < edges.size(); k += 5) {
        auto *cost = new ceres::AutoDiffCostFunction<Edge, 3, 3, 3>(new Edge{&edges[k + 2], settings[2], settings[3]});
        problem.AddResidualBlock(cost, loss, &x[3 * static_cast<size_t>(edges[k])], &x[3 * static_cast<size_t>(edges[k + 1])]);
    }

    problem.SetParameterBlockConstant(x.data());
    StopAt stop;
    stop.target = settings[4];
    ceres::Solver::Options options;
    options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
    options.initial_trust_region_radius = 1e14; // the default damps the soft directions of a long path far too much
    options.function_tolerance = options.parameter_tolerance = 0;
    options.max_num_iterations = 500;
    options.callbacks.push_back(&stop);
    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem, &summary);
    std::printf("%g\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count());
    return summary.termination_type == ceres::USER_SUCCESS ? 0 : 1;
}
