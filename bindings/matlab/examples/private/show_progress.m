function show_progress(done, total)
    % Shows a percentage that the next line overwrites.
    percent = floor(100 * done / total);
    if done == total
        fprintf('      \r');
    elseif percent > floor(100 * (done - 1) / total)
        fprintf('  %3d%%\r', percent);
    end
end
