#include "history.hpp"

namespace wkf_tracker {

// Bounds the memory, and the work for one late message.
constexpr size_t MAX_ENTRIES = 1000;

History::History(const Fix &first, Shared belief)
    : entries_{{first, std::move(belief)}}, newest_of_{{first.source, first.stamp}} {}

Shared History::insert(const Fix &fix, MotionModel &model, double late_window) {
    const auto is_before = [](int64_t stamp, const Entry &entry) {
        return stamp < entry.fix.stamp;
    };
    const auto place = std::upper_bound(entries_.begin(), entries_.end(), fix.stamp, is_before);
    // Before the first entry there is no belief to go on from, unless that entry is a start.
    const bool is_first = place == entries_.begin();
    const Verdict first = entries_.front().belief->verdict;
    if (is_first && (first == Verdict::applied || first == Verdict::gated || fix.positions == 0))
        return nullptr;

    std::vector<Entry> replayed{
        {fix, is_first ? model.start(fix, first) : model.step(*place[-1].belief, fix)}};
    for (auto later = place; later != entries_.end(); ++later)
        replayed.push_back({later->fix, model.step(*replayed.back().belief, later->fix)});
    entries_.erase(place, entries_.end());
    entries_.insert(entries_.end(), replayed.begin(), replayed.end());
    newest_of_[fix.source] = std::max(newest_of(fix.source).value_or(fix.stamp), fix.stamp);

    while (
        entries_.size() > MAX_ENTRIES ||
        (entries_.size() > 1 && seconds(entries_[1].fix.stamp, newest_fix().stamp) > late_window))
        entries_.pop_front();
    return replayed.front().belief;
}

std::optional<int64_t> History::newest_of(size_t source) const {
    const auto known = newest_of_.find(source);
    return known == newest_of_.end() ? std::nullopt : std::optional(known->second);
}

std::vector<size_t> History::sources_after(int64_t stamp) const {
    std::vector<size_t> sources;
    for (const Entry &entry : entries_)
        if (entry.fix.stamp > stamp)
            sources.push_back(entry.fix.source);
    return sources;
}

} // namespace wkf_tracker
