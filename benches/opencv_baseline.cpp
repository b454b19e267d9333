// OpenCV's classical KalmanFilter in doubles. It is handed each model without a copy.
#include "workload.hpp"

#include <opencv2/video/tracking.hpp>

static cv::Mat from_columns(const std::vector<double> &values, size_t rows) {
    return cv::Mat(values, true).reshape(1, int(values.size() / rows)).t();
}

Pass opencv_pass(const Workload &workload) {
    struct Model {
        cv::Mat a, q, c, r, y;
    };
    const size_t n = workload.n, m = workload.m;
    std::vector<Model> models;
    for (const Step &s : workload.steps)
        models.push_back({from_columns(s.a, n), from_columns(s.q, n), from_columns(s.c, m),
                          from_columns(s.r, m), from_columns(s.y, m)});
    cv::setNumThreads(1);
    cv::KalmanFilter filter(int(n), int(m), 0, CV_64F);
    cv::setIdentity(filter.errorCovPost);
    return [models, filter]() mutable {
        for (const Model &model : models) {
            filter.transitionMatrix = model.a;
            filter.processNoiseCov = model.q;
            filter.measurementMatrix = model.c;
            filter.measurementNoiseCov = model.r;
            filter.predict();
            filter.correct(model.y);
        }
        return filter.statePost.at<double>(0);
    };
}
