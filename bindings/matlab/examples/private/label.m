function label(heading, x_name, y_name)
    title(heading);
    xlabel(x_name);
    ylabel(y_name);
    grid('on');
    box('on');
end
