function test_original_answers()
    % The drop-ins against calls that were recorded from the code of the paper's authors.
    here = fileparts(mfilename('fullpath'));
    recorded = load(fullfile(here, '..', '..', '..', 'tests', 'data', 'matlab_original.mat'));
    assert(numel(recorded.cases) == 16);
    worst = 0;
    for k = 1:numel(recorded.cases)
        call = recorded.cases{k};
        found = cell(size(call.outs));
        [found{:}] = feval(call.fn, call.args{:});
        for j = 1:numel(found)
            expected = call.outs{j};
            if strcmp(call.fn, 'Frank_Wolfe') && j > 2 && expected(end) == 0 && call.args{3} > 0
                % The original leaves the last entry of its history at zero.
                assert(found{j}(end) > 0);
                found{j}(end) = 0;
            end
            worst = max(worst, compare(found{j}, expected));
        end
    end
    fprintf('        largest difference from the originals: %.1e\n', worst);
end

function worst = compare(found, expected)
    if isstruct(expected)
        names = fieldnames(expected);
        assert(isequal(sort(fieldnames(found)), sort(names)));
        worst = max(cellfun(@(name) compare(found.(name), expected.(name)), names));
    else
        worst = assert_close(found, expected, 1e-4);
    end
end
