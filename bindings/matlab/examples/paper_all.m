function results = paper_all(folder, is_small)
    % PAPER_ALL  Reproduces every result of the paper, and writes the figures to a folder.
    %   paper_all(folder) runs at the paper's sizes. paper_all(folder, true) takes seconds.
    %   Each of the six functions that it calls takes the same arguments.
    if nargin < 2
        is_small = false;
    end
    for name = {'priors', 'ball', 'static', 'frank_wolfe', 'filters', 'sequential'}
        started = tic();
        results.(name{1}) = feval(['paper_' name{1}], folder, is_small);
        fprintf('  (%.0f s)\n\n', toc(started));
    end
end
