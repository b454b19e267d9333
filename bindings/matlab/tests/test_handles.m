function test_handles()
    f = wkf.Filter(1, 1);
    alias = f;
    id = f.id;
    delete(f);
    delete(f);
    assert_error(@() wkf_mex('state', id), 'wkf:handle', 'filter');
    try
        alias.state();
        error('test:alive', 'A deleted filter answered.');
    catch problem
        assert(~strcmp(problem.identifier, 'test:alive'));
    end

    % A number from before the gateway was reloaded does not reach a new filter.
    clear('wkf_mex');
    f = wkf.Filter(2, 1);
    assert_error(@() wkf_mex('state', id), 'wkf:handle', 'filter');
    clear('wkf_mex');
    assert(f.state() == 2);

    if ~exist('OCTAVE_VERSION', 'builtin')
        filters(3) = wkf.Filter(6, 1);  % Octave has no arrays of objects.
        assert(filters(3).state() == 6);
        return
    end

    % "clear all" would wipe the test runner, so it gets an interpreter of its own. Octave 7.3
    % crashes on exit if any package's object with a destructor stays in appdata across it.
    script = ['addpath(''' fileparts(which('wkf_setup')) '''); wkf_setup; ' ...
              'setappdata(0, ''kept'', wkf.Filter(3, 1)); g = wkf.Filter(4, 1); clear all; ' ...
              'f = getappdata(0, ''kept''); rmappdata(0, ''kept''); ' ...
              'h = wkf.Filter(5, 1); disp(f.state() + h.state())'];
    [status, printed] = system(['octave-cli --norc --no-history --quiet --eval "' script '"']);
    assert(status == 0 && str2double(printed) == 8, printed);
end
