function run_wkf_tests(varargin)
    % Runs the test_*.m files of this folder, or those named, and fails if any does.
    here = fileparts(mfilename('fullpath'));
    addpath(here, fileparts(here), fullfile(fileparts(here), 'examples'));
    wkf_setup();
    names = varargin;
    if isempty(names)
        listing = dir(fullfile(here, 'test_*.m'));
        names = strrep({listing.name}, '.m', '');
    end
    failed = 0;
    for k = 1:numel(names)
        try
            feval(names{k});
            fprintf('ok      %s\n', names{k});
        catch problem
            failed = failed + 1;
            fprintf('FAILED  %s: %s\n', names{k}, problem.message);
            places = [{problem.stack.name}; {problem.stack.line}];
            fprintf('        %s, line %d\n', places{:});
        end
    end
    fprintf('%d passed, %d failed\n', numel(names) - failed, failed);
    assert(failed == 0, 'Some tests failed.');
end
